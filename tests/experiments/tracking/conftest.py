import os
import shutil
from unittest import mock

import pytest

from experiments.run_folder.storage import Folder
from experiments.tracking.client import load_wandb
from tests.helpers import ROOT


@pytest.fixture
def wandb(tmp_path, monkeypatch):
    """The real client, for a user who has never used it."""
    monkeypatch.chdir(tmp_path)
    with mock.patch.dict(os.environ, HOME=str(tmp_path), NETRC=str(tmp_path / ".netrc")):
        for name in [name for name in os.environ if name.startswith("WANDB_")]:
            del os.environ[name]
        client = load_wandb()
        client.teardown()
        yield client
        client.teardown()


@pytest.fixture
def logged_in(wandb, server):
    """As after `wandb login --host`, in an earlier process."""
    assert wandb.login(key=server.key, host=server.url)
    wandb.teardown()


@pytest.fixture
def folder(tmp_path):
    """A run folder with one finished trial."""
    return Folder.at(str(shutil.copytree(ROOT / "tests/stored/v1/run", tmp_path / "run")))
