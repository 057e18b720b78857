import os
from pathlib import Path

import pytest
from hypothesis import settings

# Ray may start only through the guard, and W&B never goes online.
os.environ.update(RAY_ENABLE_AUTO_CONNECT="0", WANDB_MODE="offline", OMP_NUM_THREADS="1")
for name in ("WANDB_API_KEY", "RAY_ADDRESS", "PYTHONDONTWRITEBYTECODE"):
    os.environ.pop(name, None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public test sets are not beside this checkout")
    return folder


@pytest.fixture(scope="module")
def ray_started():
    import ray

    from tusp_rllib.learning.startup import start_ray

    ray.shutdown()  # Building an algorithm may have left one running, with other CPUs.
    start_ray(cpus=3)
    yield
    ray.shutdown()


@pytest.fixture
def tusp(capsys, monkeypatch):
    from tests.helpers import in_process
    from tusp_rllib.cli.main import app

    return in_process(app, capsys, monkeypatch)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in a new working directory, and gives its path."""
    monkeypatch.chdir(tmp_path)

    def written(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def open_page():
    """Opens a file in a real browser, and fails if it errs or asks for anything else."""
    import shutil

    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    quiet = ["background-networking", "component-update", "sync", "quic", "gpu"]
    flags = [*(f"--disable-{name}" for name in quiet), "--host-resolver-rules=MAP * ~NOTFOUND"]
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)

        def opened(path):
            page, own = browser.new_page(), (path.as_uri(), "data:")
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda it: it.url.startswith(own) or faults.append(it.url))
            page.goto(path.as_uri())
            return page

        yield opened
        browser.close()
    assert faults == []
