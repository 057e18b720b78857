import shutil
import sys

import pytest

from tests.experiments.tracking.wandb_mock import MockWandb
from tests.helpers import ROOT, run

SOURCES = ["tusp_rllib", "experiments", "tune_configs", "pyproject.toml", "README.md", "LICENSE"]


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """A folder outside the checkout, with our wheel and the example package installed in it."""
    folder = tmp_path_factory.mktemp("installed")
    ours = folder / "ours"
    ours.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, ours / name)
    example = shutil.copytree(ROOT / "examples/outside", folder / "example")
    # pip builds a wheel of each, and installs that.
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", folder / "site"]
    done = run([sys.executable, "-m", "pip", "install", *options, ours, example])
    assert done.code == 0, done.err
    return folder / "site"


@pytest.fixture
def server():
    with MockWandb() as mock:
        yield mock
        mock.shutdown()
