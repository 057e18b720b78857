"""Small algorithms for tests."""

from contextlib import contextmanager

import numpy as np

from tusp_rllib import Recipe, algorithm_config

SMALL = {"envs": 64, "batch_size": 256}


def config_for(name, training=(), **settings):
    return algorithm_config(Recipe(algorithm=name, training=SMALL | dict(training), **settings))


def built(name, training=(), **settings):
    return running(config_for(name, training, **settings))


@contextmanager
def running(config):
    algorithm = config.build_algo()
    yield algorithm
    algorithm.stop()


def same(first, second):
    """Whether two snapshots hold the same arrays."""
    return first.keys() == second.keys() and all(
        np.array_equal(first[key], second[key]) for key in first
    )
