"""RLModules that take boolean masks. They serve our algorithms and stock RLlib's PPO alike."""

import copy
from typing import Any

import torch
from ray.rllib.core.columns import Columns
from ray.rllib.core.distribution.torch.torch_distribution import TorchCategorical
from ray.rllib.core.rl_module.apis import QNetAPI, TargetNetworkAPI, ValueFunctionAPI
from ray.rllib.core.rl_module.torch import TorchRLModule
from torch import Tensor

from tusp_rllib.batch import MASK
from tusp_rllib.learning import losses
from tusp_rllib.networks.base import Judgement, Network, Tensors
from tusp_rllib.networks.policy import build_network
from tusp_rllib.networks.settings import NetworkSettings


class _Categorical(TorchCategorical):
    """RLlib's categorical distribution, without the cost of building and validating torch's."""

    def __init__(self, logits: Tensor) -> None:
        self.logits = logits
        self.probs = None
        self._log_probabilities: Tensor | None = None

    @property
    def log_probabilities(self) -> Tensor:
        if self._log_probabilities is None:
            self._log_probabilities = losses.log_softmax(self.logits)
        return self._log_probabilities

    @property
    def _dist(self) -> torch.distributions.Categorical:
        return torch.distributions.Categorical(logits=self.logits, validate_args=False)

    def logp(self, value: Tensor, **kwargs: Any) -> Tensor:
        return losses.chosen(self.log_probabilities, value)

    def entropy(self) -> Tensor:
        return losses.entropy(self.log_probabilities)


class _NetworkModule(TorchRLModule):
    """`model_config` may hold `network` (its settings) and `bfloat16`."""

    def setup(self) -> None:
        self.network = self._new_network()

    def _new_network(self) -> Network:
        settings = NetworkSettings.parse(self.model_config.get("network", {}), "network")
        return build_network(self.observation_space, settings)

    def _run(self, network: Network, observation: Tensors) -> Judgement:
        with torch.autocast("cpu", enabled=self.model_config.get("bfloat16", False)):
            return network.forward(observation)

    def judge(self, observation: Tensors) -> Judgement:
        """Unmasked scores to choose by, and the value of the state."""
        return self._run(self.network, observation)


class MaskedPolicyModule(_NetworkModule, ValueFunctionAPI):
    """An actor and a critic. They share one network unless `model_config` has `separate_critic`."""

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
        logits = losses.masked(scores, observation[MASK].bool())
        # RLlib hands the embeddings back to `compute_values`, which saves a second pass.
        return {Columns.ACTION_DIST_INPUTS: logits, Columns.EMBEDDINGS: value}

    def compute_values(self, batch: dict[str, Any], embeddings: Tensor | None = None) -> Tensor:
        return self.judge(batch[Columns.OBS]).value if embeddings is None else embeddings


class MaskedQModule(_NetworkModule, QNetAPI, TargetNetworkAPI):
    """Q-values and their target copy. `model_config` may switch `dueling` on."""

    def make_target_networks(self) -> None:
        self.target = copy.deepcopy(self.network).requires_grad_(False)

    def get_target_network_pairs(self) -> list[tuple[Network, Network]]:
        return [(self.network, self.target)]

    def q_values(self, observation: Tensors, *, target: bool = False) -> Tensor:
        """Unmasked, from the trained network or from its `target` copy."""
        scores, value = self._run(self.target if target else self.network, observation)
        if self.model_config.get("dueling"):
            return losses.dueling(scores, value, observation[MASK].bool())
        return scores

    def compute_q_values(self, batch: dict[str, Any]) -> dict[str, Tensor]:
        return {"qf_preds": self.q_values(batch[Columns.OBS])}

    def forward_target(self, batch: dict[str, Any]) -> dict[str, Tensor]:
        return {"qf_preds": self.q_values(batch[Columns.OBS], target=True)}

    def _forward(self, batch: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        observation = batch[Columns.OBS]
        best = losses.masked(self.q_values(observation), observation[MASK].bool()).argmax(-1)
        return {Columns.ACTIONS: best}

    def _forward_train(self, batch: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        return self.compute_q_values(batch)
