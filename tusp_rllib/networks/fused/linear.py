"""A linear layer on our own matrix product."""

from typing import Any, Literal

import numpy as np
import torch
from numba.core import config
from torch import Tensor, nn

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.matrices import transpose
from tusp_rllib.kernels.products import NO_FLOOR, add_product_of_turned, multiply

Activation = Literal["relu", "tanh"] | None
_FEWEST_ROWS = 64
"""With fewer, turning the weights round costs more than the kernel saves."""


def suits_kernels(inputs: Tensor) -> bool:
    """Whether these are plain float32 numbers on the CPU, and kernels are compiled."""
    recorded = torch.jit.is_tracing() or torch.compiler.is_compiling()
    special = recorded or torch.is_autocast_enabled("cpu") or config.DISABLE_JIT
    return inputs.is_cpu and inputs.dtype == torch.float32 and not special


class Linear(nn.Linear):
    """Torch's layer and its weights, with an activation if one is named.

    The kernel runs on one core, so it stands in only where torch has one thread, as in a trial.
    """

    def __init__(
        self, inputs: int, outputs: int, activation: Activation = None, *, bias: bool = True
    ) -> None:
        super().__init__(inputs, outputs, bias)
        self.activation = activation

    def forward(self, input: Tensor) -> Tensor:
        fits = input.shape[1:] == (self.in_features,) and len(input) >= _FEWEST_ROWS
        if fits and torch.get_num_threads() == 1 and suits_kernels(input):
            product: Tensor = _Product.apply(input, self.weight, self.bias, self.activation)
            return product
        outputs = super().forward(input)
        return getattr(torch, self.activation)(outputs) if self.activation else outputs


def _array(tensor: Tensor) -> Array:
    return np.ascontiguousarray(tensor.detach().numpy())


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(
        memory: Any, inputs: Tensor, weight: Tensor, bias: Tensor | None, activation: Activation
    ) -> Tensor:
        start = np.zeros(len(weight), np.float32) if bias is None else _array(bias)
        turned = np.empty(weight.shape[::-1], np.float32)
        outputs = torch.empty(len(inputs), len(weight))
        floor = 0.0 if activation == "relu" else NO_FLOOR
        _forward(_array(inputs), _array(weight), turned, start[None], floor, outputs.numpy())
        if activation == "tanh":  # On some CPUs torch's takes ten times as long.
            np.tanh(outputs.numpy(), out=outputs.numpy())
        memory.activation = activation
        memory.save_for_backward(inputs, weight, outputs if activation else None)
        return outputs

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(memory: Any, *given: Tensor) -> tuple[Tensor | None, ...]:
        inputs, weight, outputs = memory.saved_tensors
        needs_inputs, _, needs_bias, _ = memory.needs_input_grad
        [of_outputs] = given
        if memory.activation == "relu":
            of_outputs = torch.ops.aten.threshold_backward(of_outputs, outputs, 0)
        if memory.activation == "tanh":
            of_outputs = torch.ops.aten.tanh_backward(of_outputs, outputs)
        of_weight = torch.zeros(weight.shape)
        of_inputs = torch.empty(len(inputs) * needs_inputs, weight.shape[1])
        zeros = np.zeros((1, weight.shape[1]), np.float32)
        factors = _array(inputs), _array(weight), _array(of_outputs)
        _backward(*factors, zeros, of_weight.numpy(), of_inputs.numpy())
        of_bias = of_outputs.sum(0) if needs_bias else None
        return of_inputs if needs_inputs else None, of_weight, of_bias, None


@kernel
def _forward(
    inputs: Array, weight: Array, turned: Array, bias: Array, floor: float, out: Array
) -> None:
    transpose(weight, turned)
    multiply(inputs, turned, bias, floor, out)


@kernel
def _backward(
    inputs: Array,
    weight: Array,
    of_outputs: Array,
    zeros: Array,
    of_weight: Array,
    of_inputs: Array,
) -> None:
    add_product_of_turned(of_outputs, inputs, of_weight)
    multiply(of_outputs, weight, zeros, NO_FLOOR, of_inputs)
