"""The optimizers that `training.optimizer` names."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel

EPSILON = 1e-6


class Adam(torch.optim.Adam):
    """Torch's Adam and its state, with a step that has a tenth of the overhead."""

    def descend(self, scale: float, lr_factors: Mapping[Tensor, float]) -> None:
        """One step along the gradients times `scale`. Some weights have a multiple of the rate."""
        group = self.param_groups[0]
        settings = (*group["betas"], group["eps"], scale)
        for weight in group["params"]:
            if weight.grad is None:
                continue
            state = self.state[weight]
            if not state:
                state.update(_fresh_state(weight, steps=0))
            moments = (state["exp_avg"], state["exp_avg_sq"], state["step"])
            tensors = (weight.data, weight.grad, *moments)
            lr = float(group["lr"]) * lr_factors.get(weight, 1)
            arrays: list[Any] = [tensor.numpy().ravel() for tensor in tensors]
            _adam(*arrays, *(lr, *settings))


class Muon(torch.optim.Muon):
    """Torch's Muon and its state, in float32. Its own bfloat16 is very slow on many CPUs."""

    @torch.no_grad()
    def descend(self, scale: float, _: Mapping[Tensor, float]) -> None:
        """One step along the gradients times `scale`. Its weights all have one rate."""
        group = self.param_groups[0]
        lr, kept = float(group["lr"]), group["momentum"]
        for weight in group["params"]:
            if weight.grad is None:
                continue
            slope = scale * weight.grad
            mean = self.state[weight].setdefault("momentum_buffer", torch.zeros_like(weight))
            mean += (1 - kept) * (slope - mean)
            direction = _evened_out(kept * mean + (1 - kept) * slope, group)
            like_adam = 0.2 * math.sqrt(max(weight.shape))
            weight -= lr * (group["weight_decay"] * weight + like_adam * direction)


def _evened_out(matrix: Tensor, group: dict[str, Any]) -> Tensor:
    """With all singular values near 1, by applying an odd polynomial to them a few times."""
    if len(matrix) > matrix.shape[1]:
        return _evened_out(matrix.T, group).T
    linear, cubic, quintic = group["ns_coefficients"]
    matrix = matrix / max(float(matrix.norm()), group["eps"])
    for _ in range(group["ns_steps"]):
        square = matrix @ matrix.T
        matrix = linear * matrix + (cubic * square + quintic * square @ square) @ matrix
    return matrix


def _fresh_state(weight: Tensor, steps: int) -> dict[str, Any]:
    return {
        "step": torch.tensor(float(steps)),
        "exp_avg": torch.zeros_like(weight),
        "exp_avg_sq": torch.zeros_like(weight),
    }


@kernel
def _adam(
    weight: Array,
    gradient: Array,
    mean: Array,
    square: Array,
    steps: Array,
    lr: float,
    mean_decay: float,
    square_decay: float,
    epsilon: float,
    scale: float,
) -> None:
    steps[0] += 1
    rate = np.float32(lr / (1 - mean_decay ** steps[0]))
    correction = np.float32(1 / math.sqrt(1 - square_decay ** steps[0]))
    for index in range(len(weight)):
        slope = np.float32(scale) * gradient[index]
        mean[index] += np.float32(1 - mean_decay) * (slope - mean[index])
        square[index] += np.float32(1 - square_decay) * (slope * slope - square[index])
        size = np.sqrt(square[index]) * correction + np.float32(epsilon)
        weight[index] -= rate * mean[index] / size


def gradient_norm(weights: Iterable[Tensor]) -> float:
    """The length of all gradients as one vector."""
    gradients = (weight.grad.numpy() for weight in weights if weight.grad is not None)
    return math.sqrt(sum(float(np.vdot(gradient, gradient)) for gradient in gradients))


def build_optimizers(kind: str, weights: dict[str, Tensor]) -> dict[str, Adam | Muon]:
    """Optimizers by name, which share out the weights. The learner sets their learning rate."""
    for weight in weights.values():  # Adam's kernel works in place, on flat views.
        weight.data = weight.data.contiguous()
    if kind == "rmsprop":
        # Adam without momentum is RMSprop with a bias correction.
        return {kind: Adam(weights.values(), betas=(0.0, 0.9), eps=EPSILON)}
    if kind == "plain_rmsprop":
        return {kind: _plain_rmsprop(list(weights.values()))}
    for_muon = {
        name: weight
        for name, weight in weights.items()
        if kind == "muon" and _is_layer_matrix(name, weight)
    }
    for_adam = [weight for name, weight in weights.items() if name not in for_muon]
    optimizers: dict[str, Adam | Muon] = {"adam": Adam(for_adam, eps=EPSILON)}
    if for_muon:
        optimizers["muon"] = Muon(
            list(for_muon.values()), weight_decay=0.01, momentum=0.9, adjust_lr_fn="match_rms_adamw"
        )
    return optimizers


def _plain_rmsprop(weights: list[Tensor]) -> Adam:
    """The paper's RMSprop, with rho 0.9 and epsilon 0.01."""
    optimizer = Adam(weights, betas=(0.0, 0.9), eps=0.01)
    for weight in weights:
        # By then Adam's bias correction has died away.
        optimizer.state[weight] = _fresh_state(weight, steps=1000)
    return optimizer


def _is_layer_matrix(name: str, weight: Tensor) -> bool:
    """Muon is made for these, and not for biases, tables or output vectors."""
    return name.endswith(".weight") and weight.ndim == 2 and len(weight) > 1
