import pytest
import torch

from tusp_rllib.batch import random_stream
from tusp_rllib.learning.modules import MaskedQModule
from tusp_rllib.networks.base import as_tensors
from tusp_rllib.parking.problem import Parking


@pytest.mark.parametrize("cpu_has_it", [False, True])
def test_bfloat16_is_used_only_on_a_cpu_that_has_it(monkeypatch, cpu_has_it):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {"avx512_bf16": cpu_has_it})
    problem = Parking()
    observation = as_tensors(problem.batch(8, random_stream("train", 0)).reset().observation)

    def q_values(bfloat16):
        torch.manual_seed(0)
        module = MaskedQModule(
            observation_space=problem.observation_space(), model_config={"bfloat16": bfloat16}
        )
        return module.q_values(observation).float()

    assert torch.equal(q_values(True), q_values(False)) != cpu_has_it
