"""The training loop that the landmarks and the filter share."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from tqdm import trange

from wirephoto_training.muon import Muon

_SAVE_EVERY = 200
_WARM_UP = 40


def fit(model: nn.Module, loss: Callable[[], Tensor], steps: int, rate: float, checkpoint: Path) -> None:
    """Lowers `loss`, which draws its own batch. A run that was stopped goes on from its checkpoint."""
    optimiser, done = Muon(model.parameters(), decay=0.05), 0
    if checkpoint.exists():
        weights, state, done = torch.load(checkpoint)
        model.load_state_dict(weights)
        optimiser.load_state_dict(state)
    recent = 0.0
    for step in (progress := trange(done + 1, steps + 1, mininterval=30)):
        optimiser.set_rate(rate * min(step / _WARM_UP, 1, 1.5 * (1 - step / steps) + 0.01))
        error = loss()
        optimiser.zero_grad()
        torch.autograd.backward(error)
        optimiser.step()
        recent += (error.item() - recent) / min(step - done, 100)
        progress.set_postfix(loss=f"{recent:.4f}", refresh=False)
        if step % _SAVE_EVERY == 0 or step == steps:
            torch.save((model.state_dict(), optimiser.state_dict(), step), checkpoint.with_suffix(".new"))
            checkpoint.with_suffix(".new").replace(checkpoint)
    model.eval()


def export(model: nn.Module, inputs: Mapping[str, tuple[int, ...]], outputs: list[str], path: Path) -> None:
    """As ONNX for inputs of these shapes, with its weights stored in half precision."""
    examples = tuple(torch.ones(shape) for shape in inputs.values())
    torch.onnx.export(
        model, examples, path, input_names=list(inputs), output_names=outputs, opset_version=17, dynamo=False
    )
    exported = onnx.load(path)
    for tensor in exported.graph.initializer:
        name, values = tensor.name, onnx.numpy_helper.to_array(tensor)
        if values.dtype == np.float32:
            tensor.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            exported.graph.node.insert(
                0, onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            )
    onnx.save(exported, path)
