"""What our learners share: minibatches cut from arrays, schedules, and a loud failure."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
import tree
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.columns import Columns
from ray.rllib.core.learner.torch.torch_learner import TorchLearner
from ray.rllib.policy.sample_batch import MultiAgentBatch
from ray.rllib.utils.metrics import NUM_ENV_STEPS_SAMPLED_LIFETIME
from torch import Tensor

from tusp_rllib.batch import HABIT, Array
from tusp_rllib.learning import losses
from tusp_rllib.learning.recipe import ramp
from tusp_rllib.learning.runner import recipe_of


class _Minibatch(MultiAgentBatch):
    """Holds plain tensors; a SampleBatch would inspect every column again."""

    def __init__(self, columns: dict[str, Any], rows: int) -> None:
        self.policy_batches = {DEFAULT_MODULE_ID: columns}
        self.count = rows


class ArrayLearner(TorchLearner):
    """Mixed in ahead of RLlib's learner for an algorithm."""

    def build(self) -> None:
        self.recipe = recipe_of(self.config)
        self._figures: dict[str, list[float]] = defaultdict(list)
        self.progress = 0.0
        super().build()

    @property
    def only_module(self) -> Any:
        return self.module[DEFAULT_MODULE_ID].unwrapped()

    def configure_optimizers_for_module(self, module_id: str, config: Any = None) -> None:
        self._trained = {
            name: weight
            for name, weight in self.module[module_id].named_parameters()
            if weight.requires_grad
        }
        weights = list(self._trained.values())
        self._optimizer: torch.optim.Optimizer = (
            torch.optim.Adam(weights, fused=True, eps=1e-6)
            if self.recipe.training.optimizer == "adam"
            else torch.optim.RMSprop(weights, alpha=0.9, eps=1e-6, foreach=True)
        )
        self.register_optimizer(module_id=module_id, optimizer=self._optimizer, params=weights)

    def before_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        """Schedules follow from the step count alone, so no restored state can undo them."""
        super().before_gradient_based_update(timesteps=timesteps)
        training = self.recipe.training
        self.progress = self.recipe.progress(timesteps.get(NUM_ENV_STEPS_SAMPLED_LIFETIME, 0))
        for group in self._optimizer.param_groups:
            group["lr"] = training.lr * ramp(1, training.final_lr_share, self.progress)

    def _create_iterator_if_necessary(
        self, *, training_data: Any, order: list[Array | slice], **kwargs: Any
    ) -> Iterator[MultiAgentBatch]:
        """`order` gives the rows of each minibatch."""
        columns = dict(training_data.batch[DEFAULT_MODULE_ID])
        for rows in order:
            minibatch = tree.map_structure(lambda x, rows=rows: torch.from_numpy(x[rows]), columns)
            yield _Minibatch(minibatch, len(minibatch[Columns.ACTIONS]))

    def finish_loss(self, loss: Tensor, logits: Tensor, batch: dict[str, Any]) -> Tensor:
        """Add the consistency term, and note the figures of this minibatch."""
        training = self.recipe.training
        if weight := ramp(0, training.consistency, self.progress, training.consistency_ramp):
            probabilities = losses.log_softmax(logits).exp()
            spread = losses.inconsistency(probabilities, batch[Columns.OBS][HABIT])
            loss = loss + weight * spread
        if not self._figures:
            entropy = losses.entropy(losses.log_softmax(logits.detach())).mean()
            self._figures["policy_entropy"].append(entropy.item())
        self._figures["loss"].append(loss.item())
        return loss

    def postprocess_gradients(self, gradients_dict: dict[Any, Any]) -> dict[Any, Any]:
        return gradients_dict

    def apply_gradients(self, gradients_dict: dict[Any, Any]) -> None:
        limit = self.recipe.training.max_gradient_norm
        norm = torch.nn.utils.clip_grad_norm_(self._trained.values(), limit, foreach=True)
        if not norm.isfinite():
            # RLlib would replace the gradient by zeros and go on.
            raise FloatingPointError("training diverged: a gradient is not finite; try a lower lr")
        self._optimizer.step()

    def take_figures(self) -> dict[str, float]:
        figures = {name: float(np.mean(values)) for name, values in self._figures.items()}
        self._figures.clear()
        return figures

    def snapshot(self) -> dict[str, Array]:
        """Weights, target weights and the optimizer's moments, by name."""
        arrays = {f"weights.{key}": value for key, value in self.only_module.state_dict().items()}
        for name, weight in self._trained.items():
            moments = self._optimizer.state.get(weight, {})
            arrays |= {f"optimizer.{name}.{key}": value for key, value in moments.items()}
        return {key: tensor.numpy().copy() for key, tensor in arrays.items()}

    def restore(self, snapshot: dict[str, Array]) -> None:
        def tensors(prefix: str) -> dict[str, Tensor]:
            return {key: torch.tensor(value) for key, value in under(prefix, snapshot).items()}

        self.only_module.load_state_dict(tensors("weights."))
        for name, weight in self._trained.items():
            self._optimizer.state[weight] = tensors(f"optimizer.{name}.")

    # RLlib's bookkeeping per minibatch costs as much as a small network's update.
    def _log_steps_trained_metrics(self, batch: MultiAgentBatch) -> None: ...
    def _log_metrics(self, batch: MultiAgentBatch) -> None: ...
    def _compute_off_policyness(self, batch: dict[str, Any]) -> None: ...
    def _set_slicing_by_batch_id(self, batch: MultiAgentBatch, *, value: bool) -> None: ...


def under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {key.removeprefix(prefix): x for key, x in arrays.items() if key.startswith(prefix)}
