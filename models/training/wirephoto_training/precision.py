"""Training in 16 bits, where the hardware has them."""

import torch

CPU = torch.device("cpu")


def has_bfloat16(device: torch.device = CPU) -> bool:
    """Twice as fast where the hardware has it, and many times slower where it is emulated."""
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return torch.cpu._is_avx512_bf16_supported()


def fastest(device: torch.device = CPU) -> torch.autocast:
    return torch.autocast(device.type, torch.bfloat16, has_bfloat16(device))
