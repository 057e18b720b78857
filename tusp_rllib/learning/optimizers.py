"""The optimizers that `training.optimizer` names."""

import torch
from torch import Tensor
from torch.optim import Adam, Muon, Optimizer

EPSILON = 1e-6


def build_optimizers(kind: str, weights: dict[str, Tensor]) -> dict[str, Optimizer]:
    """Optimizers by name, which share out the weights. The learner sets their learning rate."""
    if kind == "rmsprop":
        # Adam without momentum is RMSprop with a bias correction, and its fused step is 5x faster.
        return {kind: Adam(weights.values(), betas=(0.0, 0.9), fused=True, eps=EPSILON)}
    if kind == "plain_rmsprop":
        return {kind: _plain_rmsprop(list(weights.values()))}
    for_muon = {
        name: weight
        for name, weight in weights.items()
        if kind == "muon" and _is_layer_matrix(name, weight)
    }
    for_adam = [weight for name, weight in weights.items() if name not in for_muon]
    optimizers: dict[str, Optimizer] = {"adam": Adam(for_adam, fused=True, eps=EPSILON)}
    if for_muon:
        optimizers["muon"] = Muon(
            list(for_muon.values()), weight_decay=0.01, momentum=0.9, adjust_lr_fn="match_rms_adamw"
        )
    return optimizers


def _plain_rmsprop(weights: list[Tensor]) -> Optimizer:
    """The paper's RMSprop, with rho 0.9 and epsilon 0.01, by Adam's fused step."""
    optimizer = Adam(weights, betas=(0.0, 0.9), fused=True, eps=0.01)
    for weight in weights:
        optimizer.state[weight] = {
            "step": torch.tensor(1000.0),  # By then Adam's bias correction has died away.
            "exp_avg": torch.zeros_like(weight),
            "exp_avg_sq": torch.zeros_like(weight),
        }
    return optimizer


def _is_layer_matrix(name: str, weight: Tensor) -> bool:
    """Muon is made for these, and not for biases, tables or output vectors."""
    return name.endswith(".weight") and weight.ndim == 2 and len(weight) > 1
