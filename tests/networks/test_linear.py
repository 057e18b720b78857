"""Our linear layer gives what torch's gives."""

import pytest
import torch

from tusp_rllib.networks.fused.linear import Linear


@pytest.fixture
def threads():
    before = torch.get_num_threads()
    yield torch.set_num_threads
    torch.set_num_threads(before)


@pytest.mark.parametrize("activation", [None, "relu", "tanh"])
@pytest.mark.parametrize("bias", [False, True])
@pytest.mark.parametrize("sizes", [(64, 54, 32), (301, 465, 19), (70, 7, 1), (129, 130, 260)])
def test_the_kernel_has_the_outputs_and_gradients_of_torch(threads, sizes, bias, activation):
    torch.manual_seed(0)
    rows, inputs, outputs = sizes
    layer = Linear(inputs, outputs, activation, bias=bias)
    given = torch.randn(inputs, rows).T.requires_grad_()
    pull = torch.randn(rows, outputs)

    def outcome(thread_count):
        threads(thread_count)
        result = layer(given)
        assert ("Product" in result.grad_fn.name()) == (thread_count == 1)
        return result, *torch.autograd.grad((result * pull).sum(), [given, *layer.parameters()])

    torch.testing.assert_close(outcome(1), outcome(2), atol=1e-4, rtol=1e-4)


def test_an_input_that_needs_no_gradient_still_gives_the_weights_theirs(threads):
    threads(1)
    layer = Linear(3, 2)
    layer(torch.ones(100, 3)).sum().backward()
    assert layer.weight.grad.tolist() == [[100] * 3] * 2
    assert layer.bias.grad.tolist() == [100] * 2


def test_an_input_of_the_wrong_width_is_refused(threads):
    threads(1)
    with pytest.raises(RuntimeError, match="shapes"):
        Linear(3, 2)(torch.ones(100, 4))
