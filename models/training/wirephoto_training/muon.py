"""Muon (Jordan et al., 2024), which learns more from each batch than Adam: what counts on a small budget."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from wirephoto_training.precision import has_bfloat16


class Muon(torch.optim.Optimizer):
    """Orthogonalised momentum for weight matrices and Adam for the rest, both at Adam's usual rates.

    PyTorch's own takes no convolutions and always works in bfloat16, which many processors only emulate.
    """

    def __init__(self, parameters: Iterable[nn.Parameter], decay: float = 0.02) -> None:
        super().__init__(parameters, {"lr": 0.0, "decay": decay})
        device = self.param_groups[0]["params"][0].device
        self._precision = torch.bfloat16 if has_bfloat16(device) else torch.float32

    def set_rate(self, rate: float) -> None:
        for group in self.param_groups:
            group["lr"] = rate

    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weights in group["params"]:
                if weights.grad is None:
                    continue
                state = self.state[weights]
                if weights.ndim > 1 and min(len(weights), weights[0].numel()) > 16:
                    weights.data.mul_(1 - group["lr"] * group["decay"])
                    change = _orthogonal_change(weights.grad, state, self._precision)
                else:
                    change = _adam_change(weights.grad, state)
                weights.data.sub_(change, alpha=group["lr"])


def _orthogonal_change(gradient: Tensor, state: dict[str, Tensor], precision: torch.dtype) -> Tensor:
    momentum = state.setdefault("momentum", torch.zeros_like(gradient)).lerp_(gradient, 0.05)
    matrix = gradient.lerp(momentum, 0.95).reshape(len(gradient), -1)
    tall = matrix.shape[0] > matrix.shape[1]
    x = ((matrix.T if tall else matrix) / (matrix.norm() + 1e-12)).to(precision)
    for _ in range(5):  # Newton-Schulz steps, which pull every singular value towards 1
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    change: Tensor = (x.T if tall else x).reshape(gradient.shape).float() * (0.2 * max(matrix.shape) ** 0.5)
    return change


def _adam_change(gradient: Tensor, state: dict[str, Tensor]) -> Tensor:
    steps = state.setdefault("steps", torch.zeros(())).add_(1)
    mean = state.setdefault("mean", torch.zeros_like(gradient)).lerp_(gradient, 0.1)
    square = state.setdefault("square", torch.zeros_like(gradient)).lerp_(gradient.square(), 0.01)
    change: Tensor = mean / (1 - 0.9**steps) / ((square / (1 - 0.99**steps)).sqrt() + 1e-10)
    return change
