"""RLModules that take boolean masks. They serve our algorithms and stock RLlib's alike."""

import copy
from contextlib import nullcontext
from typing import Any, Self

import torch
from ray.rllib.algorithms.dqn.dqn_learner import QF_NEXT_PREDS, QF_PREDS, QF_TARGET_NEXT_PREDS
from ray.rllib.core.columns import Columns
from ray.rllib.core.distribution.torch.torch_distribution import TorchCategorical
from ray.rllib.core.rl_module.apis import (
    TARGET_NETWORK_ACTION_DIST_INPUTS,
    InferenceOnlyAPI,
    QNetAPI,
    TargetNetworkAPI,
    ValueFunctionAPI,
)
from ray.rllib.core.rl_module.torch import TorchRLModule
from ray.rllib.utils.schedules.scheduler import Scheduler
from torch import Tensor

from tusp_rllib.batch import MASK, Array
from tusp_rllib.errors import InputError, at
from tusp_rllib.learning import masking
from tusp_rllib.networks.base import Judgement, Network, Tensors
from tusp_rllib.networks.policy import build_network, load_weights
from tusp_rllib.networks.settings import as_network


def _cpu_has_bfloat16() -> bool:
    """Other CPUs emulate it, at a sixth of the speed of float32."""
    capabilities = torch.cpu.get_capabilities()
    return any(capabilities.get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))


class _Categorical(TorchCategorical):
    """RLlib's categorical distribution, without the cost of building and validating torch's."""

    def __init__(self, logits: Tensor) -> None:
        self.logits = logits
        self.probs = None
        self._log_probabilities: Tensor | None = None

    @property
    def log_probabilities(self) -> Tensor:
        if self._log_probabilities is None:
            self._log_probabilities = masking.log_softmax(self.logits)
        return self._log_probabilities

    @property
    def _dist(self) -> torch.distributions.Categorical:
        return torch.distributions.Categorical(logits=self.logits, validate_args=False)

    def logp(self, value: Tensor, **kwargs: Any) -> Tensor:
        return masking.chosen(self.log_probabilities, value)

    def entropy(self) -> Tensor:
        return masking.entropy(self.log_probabilities)


class _NetworkModule(TorchRLModule, InferenceOnlyAPI, TargetNetworkAPI):
    """`model_config` may hold `network` (its settings), `bfloat16` and `score_scale`."""

    def setup(self) -> None:
        self.network = self._new_network()

    def train(self, mode: bool = True) -> Self:
        """RLlib asks for this at every update, and torch would visit every layer."""
        return self if mode == self.training else super().train(mode)

    def _new_network(self) -> Network:
        with at("network"):
            settings = as_network(self.model_config.get("network", {}))
        return build_network(self.observation_space, settings)

    def _run(self, network: Network, observation: Tensors) -> Judgement:
        in_bfloat16 = self.model_config.get("bfloat16", False) and _cpu_has_bfloat16()
        with torch.autocast("cpu") if in_bfloat16 else nullcontext():
            judgement = network.forward(observation)
        scale = self.model_config.get("score_scale", 1)
        return judgement if scale == 1 else judgement._replace(scores=judgement.scores * scale)

    def judge(self, observation: Tensors) -> Judgement:
        """Unmasked scores to choose by, and the value of the state."""
        return self._run(self.network, observation)

    def start_from(self, weights: dict[str, Array]) -> None:
        """Give a policy's weights to the network, and to its critic or target if it has one."""
        for network in self.children():
            load_weights(network, weights)

    def make_target_networks(self) -> None:
        self.target = copy.deepcopy(self.network).requires_grad_(False)

    def get_target_network_pairs(self) -> list[tuple[Network, Network]]:
        return [(self.network, self.target)]

    def get_non_inference_attributes(self) -> list[str]:
        return ["target"]


class MaskedPolicyModule(_NetworkModule, ValueFunctionAPI):
    """An actor and a critic, for PPO, APPO and IMPALA.

    They share one network unless `model_config` has `separate_critic`.
    """

    def setup(self) -> None:
        super().setup()
        self.action_dist_cls = _Categorical
        self.critic = self._new_network() if self.model_config.get("separate_critic") else None

    def judge(self, observation: Tensors) -> Judgement:
        judgement = super().judge(observation)
        if self.critic is None:
            return judgement
        return judgement._replace(value=self._run(self.critic, observation).value)

    def _forward(self, batch: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        observation = batch[Columns.OBS]
        scores, value = self.judge(observation)
        logits = masking.masked(scores, observation[MASK].bool())
        # RLlib hands the embeddings back to `compute_values`, which saves a second pass.
        return {Columns.ACTION_DIST_INPUTS: logits, Columns.EMBEDDINGS: value}

    def compute_values(self, batch: dict[str, Any], embeddings: Tensor | None = None) -> Tensor:
        return self.judge(batch[Columns.OBS]).value if embeddings is None else embeddings

    def forward_target(self, batch: dict[str, Any]) -> dict[str, Tensor]:
        observation = batch[Columns.OBS]
        scores = self._run(self.target, observation).scores
        return {TARGET_NETWORK_ACTION_DIST_INPUTS: masking.masked(scores, observation[MASK].bool())}


class MaskedQModule(_NetworkModule, QNetAPI):
    """Q-values and their target copy, for DQN. It follows `dueling`, `double_q` and `epsilon`."""

    def setup(self) -> None:
        if self.model_config.get("num_atoms", 1) > 1:
            raise InputError("num_atoms: MaskedQModule has no distributional Q-values")
        super().setup()

    def q_values(self, observation: Tensors, *, target: bool = False) -> Tensor:
        """Unmasked, from the trained network or from its `target` copy."""
        scores, value = self._run(self.target if target else self.network, observation)
        if self.model_config.get("dueling"):
            return masking.dueling(scores, value, observation[MASK].bool())
        return scores

    def compute_q_values(self, batch: dict[str, Any]) -> dict[str, Tensor]:
        return {QF_PREDS: self.q_values(batch[Columns.OBS])}

    def forward_target(self, batch: dict[str, Any]) -> dict[str, Tensor]:
        return {QF_PREDS: self.q_values(batch[Columns.OBS], target=True)}

    def _forward(self, batch: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        observation = batch[Columns.OBS]
        best = masking.masked(self.q_values(observation), observation[MASK].bool()).argmax(-1)
        return {Columns.ACTIONS: best}

    def _forward_exploration(self, batch: dict[str, Any], t: int = 0, **_: Any) -> dict[str, Any]:
        """For RLlib's own runner, which gives the lifetime count of steps as `t`."""
        epsilon = Scheduler(self.model_config.get("epsilon", 0.0), framework="torch").update(t)
        mask = batch[Columns.OBS][MASK].bool()
        by_chance = masking.masked(torch.rand(mask.shape), mask).argmax(-1)
        best = self._forward(batch)[Columns.ACTIONS]
        return {Columns.ACTIONS: by_chance.where(torch.rand(len(mask)) < epsilon, best)}

    def _forward_train(self, batch: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        after = batch[Columns.NEXT_OBS]
        outputs = self.compute_q_values(batch)
        outputs[QF_TARGET_NEXT_PREDS] = self._next_q_values(after, target=True)
        if self.model_config.get("double_q"):
            outputs[QF_NEXT_PREDS] = self._next_q_values(after, target=False)
        return outputs

    @torch.no_grad()
    def _next_q_values(self, observation: Tensors, *, target: bool) -> Tensor:
        """Masked, since RLlib's loss knows no mask. With no legal action, they are all 0."""
        mask = observation[MASK].bool()
        q_values = masking.masked(self.q_values(observation, target=target), mask)
        return q_values * mask.any(-1, keepdim=True)
