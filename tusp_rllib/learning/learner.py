"""What our learners share: minibatches cut from arrays, schedules, and a loud failure."""

from collections.abc import Iterator
from typing import Any

import torch
import tree
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.columns import Columns
from ray.rllib.core.learner.torch.torch_learner import TorchLearner
from ray.rllib.policy.sample_batch import MultiAgentBatch
from ray.rllib.utils.metrics import NUM_ENV_STEPS_SAMPLED_LIFETIME
from torch import Tensor

from tusp_rllib.batch import HABIT, MASK, Array
from tusp_rllib.learning import losses
from tusp_rllib.learning.experience import Experience
from tusp_rllib.learning.recipe import ramp
from tusp_rllib.learning.runner import recipe_of
from tusp_rllib.learning.tally import Tally


class _Minibatch(MultiAgentBatch):
    """Holds plain tensors; a SampleBatch would inspect every column again."""

    def __init__(self, columns: dict[str, Any], rows: int) -> None:
        self.policy_batches = {DEFAULT_MODULE_ID: columns}
        self.count = rows


class ArrayLearner(TorchLearner):
    """Mixed in ahead of RLlib's learner for an algorithm."""

    def build(self) -> None:
        self.recipe = recipe_of(self.config)
        self._tally = Tally()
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
        self._optimizers = _optimizers(self.recipe.training.optimizer, self._trained)
        for name, optimizer in self._optimizers.items():
            weights = optimizer.param_groups[0]["params"]
            self.register_optimizer(
                module_id=module_id, optimizer_name=name, optimizer=optimizer, params=weights
            )

    def before_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        """Schedules follow from the step count alone, so no restored state can undo them."""
        super().before_gradient_based_update(timesteps=timesteps)
        training, self._fresh = self.recipe.training, True
        self.progress = self.recipe.progress(timesteps.get(NUM_ENV_STEPS_SAMPLED_LIFETIME, 0))
        lr = training.lr * ramp(1, training.final_lr_share, self.progress)
        for optimizer in self._optimizers.values():
            optimizer.param_groups[0]["lr"] = lr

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
        if self._fresh:  # Once per sample is enough.
            self._fresh = False
            entropy = losses.entropy(losses.log_softmax(logits.detach())).mean()
            self._tally.add(Tally({"policy_entropy": entropy.item(), "entropy_readings": 1}))
        self._tally.add(Tally({"loss": loss.item(), "updates": 1}))
        return loss

    def postprocess_gradients(self, gradients_dict: dict[Any, Any]) -> dict[Any, Any]:
        return gradients_dict

    def apply_gradients(self, gradients_dict: dict[Any, Any]) -> None:
        limit = self.recipe.training.max_gradient_norm
        norm = torch.nn.utils.clip_grad_norm_(self._trained.values(), limit, foreach=True)
        if not norm.isfinite():
            # RLlib would replace the gradient by zeros and go on.
            raise FloatingPointError("training diverged: a gradient is not finite; try a lower lr")
        for optimizer in self._optimizers.values():
            optimizer.step()

    def take_tally(self) -> Tally:
        tally, self._tally = self._tally, Tally()
        return tally

    def snapshot(self) -> dict[str, Array]:
        """Weights, target weights and the optimizer's moments, by name."""
        arrays = {f"weights.{key}": value for key, value in self.only_module.state_dict().items()}
        for name, moments in self._moments().items():
            arrays |= {f"optimizer.{name}.{key}": value for key, value in moments.items()}
        return {key: tensor.numpy().copy() for key, tensor in arrays.items()}

    def restore(self, snapshot: dict[str, Array]) -> None:
        def tensors(prefix: str) -> dict[str, Tensor]:
            return {key: torch.tensor(value) for key, value in under(prefix, snapshot).items()}

        self.only_module.load_state_dict(tensors("weights."))
        for name, moments in self._moments().items():
            moments.clear()
            moments.update(tensors(f"optimizer.{name}."))

    def _moments(self) -> dict[str, dict[str, Tensor]]:
        names = {weight: name for name, weight in self._trained.items()}
        return {
            names[weight]: optimizer.state[weight]
            for optimizer in self._optimizers.values()
            for weight in optimizer.param_groups[0]["params"]
        }

    # RLlib's bookkeeping per minibatch costs as much as a small network's update.
    def _log_steps_trained_metrics(self, batch: MultiAgentBatch) -> None: ...
    def _log_metrics(self, batch: MultiAgentBatch) -> None: ...
    def _compute_off_policyness(self, batch: dict[str, Any]) -> None: ...
    def _set_slicing_by_batch_id(self, batch: MultiAgentBatch, *, value: bool) -> None: ...


def played_columns(experience: Experience) -> dict[str, Any]:
    """What a stochastic policy saw and chose, and how likely that was when it played."""
    scores, mask, action = tree.map_structure(
        torch.from_numpy, (experience.scores, experience.observation[MASK], experience.action)
    )
    logits = losses.masked(scores, mask)
    return {
        Columns.OBS: experience.observation,
        Columns.ACTIONS: experience.action,
        Columns.ACTION_DIST_INPUTS: logits.numpy(),
        Columns.ACTION_LOGP: losses.chosen(losses.log_softmax(logits), action).numpy(),
    }


def _optimizers(kind: str, weights: dict[str, Any]) -> dict[str, torch.optim.Optimizer]:
    if kind == "rmsprop":
        # Adam without momentum is RMSprop with a bias correction, and its fused step is 5x faster.
        return {kind: torch.optim.Adam(weights.values(), betas=(0.0, 0.9), fused=True, eps=1e-6)}
    # Muon is for the matrices of linear layers. Adam takes biases, tables and output vectors.
    matrices = {
        name: weight
        for name, weight in weights.items()
        if kind == "muon" and name.endswith(".weight") and weight.ndim == 2 and len(weight) > 1
    }
    others = [weight for name, weight in weights.items() if name not in matrices]
    found: dict[str, torch.optim.Optimizer] = {
        "adam": torch.optim.Adam(others, fused=True, eps=1e-6)
    }
    if matrices:
        found["muon"] = torch.optim.Muon(
            list(matrices.values()), weight_decay=0.01, momentum=0.9, adjust_lr_fn="match_rms_adamw"
        )
    return found


def under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {key.removeprefix(prefix): x for key, x in arrays.items() if key.startswith(prefix)}
