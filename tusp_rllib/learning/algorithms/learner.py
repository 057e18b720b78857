"""What our learners share: minibatches cut from arrays, schedules, and a loud failure."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.columns import Columns
from ray.rllib.core.learner.torch.torch_learner import TorchLearner
from ray.rllib.policy.sample_batch import MultiAgentBatch
from torch import Tensor

from tusp_rllib.batch import HABIT, MASK, Array, rows_of
from tusp_rllib.learning import masking
from tusp_rllib.learning.algorithms import losses
from tusp_rllib.learning.algorithms.losses import Softmax, as_array
from tusp_rllib.learning.algorithms.optimizers import build_optimizers, gradient_norm
from tusp_rllib.learning.sampling.experience import Experience
from tusp_rllib.learning.sampling.runner import START, recipe_of
from tusp_rllib.learning.sampling.tally import Tally
from tusp_rllib.learning.settings.training import ramp
from tusp_rllib.learning.snapshots import prefixed, under

PROGRESS = "progress"
"""Beside RLlib's count of steps, an update's `timesteps` hold the share of the budget spent."""


class _Minibatch(MultiAgentBatch):
    """Holds plain tensors; a SampleBatch would inspect every column again."""

    def __init__(self, columns: dict[str, Any], rows: int) -> None:
        self.policy_batches = {DEFAULT_MODULE_ID: columns}
        self.count = rows


def _as_tensors(columns: dict[str, Any], rows: Array | slice) -> dict[str, Any]:
    """Some rows of each column, and of those in a nested mapping."""
    return {
        key: _as_tensors(column, rows)
        if isinstance(column, dict)
        else torch.from_numpy(rows_of(column, rows))
        for key, column in columns.items()
    }


class ArrayLearner(TorchLearner):
    """A subclass gives the `loss` of a stochastic policy, or is mixed in ahead of RLlib's learner.

    `recipe` holds the settings, and `progress` the share of the budget that is spent.
    """

    def build(self) -> None:
        self.recipe = recipe_of(self.config)
        self._tally = Tally()
        self._softmax: tuple[Tensor, Softmax] | None = None
        self.progress = 0.0
        super().build()
        # With a seed, RLlib has torch fill every new tensor before it is overwritten.
        torch.utils.deterministic.fill_uninitialized_memory = False  # type: ignore[attr-defined]
        start = self.config.learner_config_dict.get(START)
        if start:
            self.only_module.start_from(start.weights)

    def loss(self, batch: dict[str, Any], logits: Tensor, value: Tensor) -> Tensor:
        """For a minibatch of the columns given to `update`. Illegal actions' logits are -1e9."""
        raise NotImplementedError(f"{type(self).__name__} has no loss; set learner_class")

    def compute_loss_for_module(
        self, *, batch: dict[str, Any], fwd_out: dict[str, Any], **kwargs: Any
    ) -> Tensor:
        logits = fwd_out[Columns.ACTION_DIST_INPUTS]
        return self.finish_loss(
            self.loss(batch, logits, fwd_out[Columns.EMBEDDINGS]), logits, batch
        )

    @property
    def only_module(self) -> Any:
        """RLlib can train many modules at once; here all rows share one."""
        return self.module[DEFAULT_MODULE_ID].unwrapped()

    def configure_optimizers_for_module(self, module_id: str, config: Any = None) -> None:
        self._trained = {
            name: weight
            for name, weight in self.module[module_id].named_parameters()
            if weight.requires_grad
        }
        self._lr_factors = {
            weight: self.recipe.training.habit_lr_factor
            for name, weight in self._trained.items()
            if name.endswith(".habits")
        }
        self._optimizers = build_optimizers(self.recipe.training.optimizer, self._trained)
        for name, optimizer in self._optimizers.items():
            weights = optimizer.param_groups[0]["params"]
            self.register_optimizer(
                module_id=module_id, optimizer_name=name, optimizer=optimizer, params=weights
            )

    def before_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        """Schedules follow from the progress alone, so no restored state can undo them."""
        super().before_gradient_based_update(timesteps=timesteps)
        training = self.recipe.training
        self._entropy_due = True
        self.progress = timesteps.get(PROGRESS, 0.0)
        lr = training.lr * ramp(1, training.final_lr_share, self.progress)
        for optimizer in self._optimizers.values():
            optimizer.param_groups[0]["lr"] = lr

    def _create_iterator_if_necessary(
        self, *, training_data: Any, order: list[Array | slice], **kwargs: Any
    ) -> Iterator[MultiAgentBatch]:
        """`order` gives the rows of each minibatch."""
        columns = dict(training_data.batch[DEFAULT_MODULE_ID])
        for rows in order:
            minibatch = _as_tensors(columns, rows)
            yield _Minibatch(minibatch, len(minibatch[Columns.ACTIONS]))

    def softmax(self, logits: Tensor) -> Softmax:
        """Computed once for all terms of a minibatch's loss."""
        if not self._softmax or self._softmax[0] is not logits:
            self._softmax = logits, Softmax.of(as_array(logits))
        return self._softmax[1]

    def finish_loss(self, loss: Tensor, logits: Tensor, batch: dict[str, Any]) -> Tensor:
        """Add the consistency term, and note the metrics of this minibatch."""
        training = self.recipe.training
        weight = ramp(0, training.consistency, self.progress, training.consistency_ramp)
        if weight:
            probabilities = self.softmax(logits).probabilities
            spread = losses.inconsistency(probabilities, batch[Columns.OBS][HABIT].numpy())
            loss = loss.add(spread.of(logits), alpha=weight)
        self.note_loss(loss.item(), logits)
        return loss

    def note_loss(self, loss: float, logits: Tensor) -> None:
        """Count one more minibatch."""
        if self._entropy_due:  # Once per sample is enough.
            self._entropy_due = False
            self.note("entropy_readings", policy_entropy=self.softmax(logits).entropy.mean())
        self.note("updates", loss=loss)

    def note(self, readings: str, **values: Any) -> None:
        """Count one more of these `readings`, for the means that are logged."""
        self._tally.sums[readings] += 1
        for name, value in values.items():
            self._tally.sums[name] += float(value)

    def note_drift(self, now: Array, when_played: Array, clip: float = 0.2) -> None:
        """How far the policy has moved from the one that played, by its actions' log-chances."""
        ratio = np.exp(now - when_played)
        kl = np.mean(ratio - 1 - (now - when_played))
        self.note("policy_readings", kl=kl, clip_fraction=np.mean(abs(ratio - 1) > clip))

    def compute_gradients(self, loss_per_module: dict[str, Tensor], **_: Any) -> dict[Any, Any]:
        """As RLlib's, without its detours for many modules and for scaled gradients."""
        for weight in self._trained.values():
            weight.grad = None
        loss = loss_per_module[DEFAULT_MODULE_ID]
        if loss.requires_grad:
            loss.backward()
        return {weight: weight.grad for weight in self._trained.values()}

    def postprocess_gradients(self, gradients_dict: dict[Any, Any]) -> dict[Any, Any]:
        """Nothing: `apply_gradients` clips, in one pass over all optimizers' weights."""
        return gradients_dict

    def apply_gradients(self, gradients_dict: dict[Any, Any]) -> None:
        norm = gradient_norm(self._trained.values())
        if not math.isfinite(norm):
            # RLlib would replace the gradient by zeros and go on.
            raise FloatingPointError("training diverged: a gradient is not finite; try a lower lr")
        self._tally.sums["gradient_norm"] += norm
        limit = self.recipe.training.max_gradient_norm or math.inf
        for optimizer in self._optimizers.values():
            optimizer.descend(min(1.0, limit / (norm + 1e-6)), self._lr_factors)

    def take_tally(self) -> Tally:
        """What was counted since the last call."""
        tally = self._tally
        self._tally = Tally()
        return tally

    def snapshot(self) -> dict[str, Array]:
        """Weights, target weights and the optimizer's moments, by name."""
        tensors = prefixed("weights.", self.only_module.state_dict())
        for name, moments in self._moments().items():
            tensors |= prefixed(f"optimizer.{name}.", moments)
        return {key: tensor.numpy().copy() for key, tensor in tensors.items()}

    def restore(self, snapshot: dict[str, Array]) -> None:
        """Take over what `snapshot` gave."""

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
    mask = torch.from_numpy(experience.observation[MASK])
    logits = masking.masked(torch.from_numpy(experience.scores), mask).numpy()
    return {
        Columns.OBS: experience.observation,
        Columns.ACTIONS: experience.action,
        Columns.ACTION_DIST_INPUTS: logits,
        Columns.ACTION_LOGP: Softmax.of(logits).log_of(experience.action),
    }
