import pytest


@pytest.fixture(scope="package")
def ray_stopped_at_the_end():
    yield
    import ray

    ray.shutdown()


@pytest.fixture
def ray_started(ray_stopped_at_the_end):
    """One Ray serves all these tests, since a start takes seconds."""
    from tusp_rllib.learning.startup import start_ray

    start_ray(cpus=3)
