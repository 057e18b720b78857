"""`python -m experiments.submit`: run a study as a Ray job."""

import logging
import os
import re
import shlex
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

import requests
import typer

from experiments.driver.cluster_checks import (
    PATIENCE_SECONDS,
    WRONG_TOKEN,
    require_token,
    staged_code,
)
from experiments.run_folder.records import COMMIT_VARIABLE
from experiments.studies.overrides import Overrides, Resume, TestNights, WandbMode
from tusp_rllib import console
from tusp_rllib.errors import InputError
from tusp_rllib.formats.structured import read_yaml

app = console.new_app()
_SECRET = re.compile("KEY|TOKEN|SECRET|PASSW|CREDENTIAL", re.IGNORECASE)
_PASSED_ON = ("WANDB_PROJECT", "WANDB_ENTITY")
_OUTAGE_SECONDS = 60


def _job_option(help: str) -> Any:
    return typer.Option(metavar="JOB", help=help)


@app.command()
def submit(
    address: Annotated[str, typer.Option(help="The head's Jobs API: http://HOST:8265.")],
    config: Annotated[str | None, typer.Argument(help="A study file or a shipped study.")] = None,
    out: Annotated[
        str | None, typer.Option(help="A folder that all nodes share, or a URI.")
    ] = None,
    overrides: Overrides = None,
    test_nights: TestNights = None,
    resume: Resume = False,
    wandb: WandbMode = "auto",
    runtime_env: Annotated[
        Path | None, typer.Option(help="A Ray runtime environment in YAML, as for `pip` packages.")
    ] = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Print the job's id, and leave.")
    ] = False,
    status: Annotated[str | None, _job_option("Show a job's status.")] = None,
    follow: Annotated[str | None, _job_option("Follow a job's log.")] = None,
    stop: Annotated[str | None, _job_option("Stop a job. --resume can go on with it.")] = None,
) -> None:
    """Send a study with its code and data to a cluster, follow it, and exit as it does."""
    if sum(map(bool, (config, status, follow, stop))) != 1 or (config and not out):
        raise InputError("give CONFIG with --out, or one of --status, --follow and --stop")
    with _explained(address):
        client = _connect(address)
        job = status or follow or stop or ""
        if config and out:
            flags = [f"--wandb={wandb}", *["--resume"] * resume]
            job = _send(client, config, out, overrides or [], test_nights, runtime_env, flags)
            console.say(f"Submitted job {job}")
        if stop:
            client.stop_job(job)
            while not client.get_job_status(job).is_terminal():
                time.sleep(0.5)
        if stop or status:
            print(f"{job}: {client.get_job_status(job).value.lower()}")
        elif detach:
            print(job)
        else:
            raise typer.Exit(_follow(client, job, address))


def _connect(address: str) -> Any:
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.password:
        raise InputError("--address: expected the Jobs API as http://HOST:8265")
    require_token()
    from ray.job_submission import JobSubmissionClient

    class Client(JobSubmissionClient):
        def _do_request(self, method: str, endpoint: str, **kwargs: Any) -> Any:
            # Ray's client would wait for ever on a host that does not answer.
            answer = PATIENCE_SECONDS if endpoint == "/api/version" else 300
            return super()._do_request(
                method, endpoint, timeout=(PATIENCE_SECONDS, answer), **kwargs
            )

    for variable in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):
        os.environ.pop(variable, None)  # They would override --address.
    logging.disable(logging.INFO)
    try:
        return Client(address)
    except (RuntimeError, KeyError):
        raise InputError(f"{address}: what answers there is not Ray's Jobs API") from None


@contextmanager
def _explained(address: str) -> Iterator[None]:
    from ray.exceptions import AuthenticationError

    try:
        yield
    except AuthenticationError:
        raise InputError(f"{address}: {WRONG_TOKEN}") from None
    except (ConnectionError, requests.RequestException):
        raise InputError(f"{address}: no Ray Jobs API answers there; is the head up?") from None
    except RuntimeError as error:
        if type(error) is not RuntimeError:
            raise
        # This is Ray's way of passing on the server's answer.
        raise InputError(f"{address}: {str(error).strip().splitlines()[-1]}") from None


def _send(
    client: Any,
    config: str,
    out: str,
    overrides: list[str],
    test_nights: Path | None,
    runtime_env: Path | None,
    flags: list[str],
) -> str:
    from experiments.run_folder.storage import refuse_secret
    from experiments.studies.preparation import prepare
    from experiments.studies.study import find_study

    refuse_secret(out)
    with staged_code() as folder:
        setting, _ = prepare(config, str(folder / "unused"), overrides, test_nights, resume=False)

        def sent(kind: str, file: Path) -> str:
            (folder / kind).mkdir()
            shutil.copyfile(file, folder / kind / file.name)
            return f"{kind}/{file.name}"

        place = out if "://" in out else Path(out).expanduser().absolute()
        words = [sent("study", find_study(config)), "--address=auto", f"--out={place}", *flags]
        words += [f"--set={override}" for override in overrides]
        words += [f"--test-nights={sent('nights', test_nights)}"] if test_nights else []
        environment = _runtime_env(runtime_env, setting.manifest.commit)
        job: str = client.submit_job(
            submission_id=f"tusp-{uuid.uuid4().hex[:8]}",
            entrypoint=shlex.join(["python", "-m", "experiments.sweep", *words]),
            runtime_env=environment | {"working_dir": str(folder)},
        )
    return job


def _runtime_env(file: Path | None, commit: str | None) -> dict[str, Any]:
    """Ray stores this and shows it to every user of the cluster, so it must hold no secret."""
    from ray.runtime_env import RuntimeEnv

    given = read_yaml(file) if file else {}
    try:
        variables = dict(RuntimeEnv(**given).env_vars())
    except (TypeError, ValueError) as error:
        raise InputError(f"{file}: not a Ray runtime environment: {error}") from None
    for name in filter(_SECRET.search, variables):
        raise InputError(
            f"{file}: env_vars.{name}: Ray would store this; set it on the nodes instead"
        )
    own = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
    return given | {"env_vars": own | {COMMIT_VARIABLE: commit or ""} | variables}


def _follow(client: Any, job: str, address: str) -> int:
    shown, heard = 0, time.monotonic()
    try:
        while True:
            try:
                info, log = client.get_job_info(job), client.get_job_logs(job)
            except requests.RequestException:
                if time.monotonic() - heard > _OUTAGE_SECONDS:
                    raise
            else:
                sys.stdout.write(log[shown:])
                sys.stdout.flush()
                shown, heard = len(log), time.monotonic()
                if info.status.is_terminal():
                    break
            time.sleep(1)
    except KeyboardInterrupt:
        again = f"python -m experiments.submit --address {address}"
        console.say(f"\nThe job goes on.\n  {again} --follow {job}\n  {again} --stop {job}")
        return console.INTERRUPTED
    if info.status == "SUCCEEDED":
        return 0
    reason = "" if info.driver_exit_code else f": {(info.message or '').partition(chr(10))[0]}"
    console.say(f"Job {job} {info.status.value.lower()}{reason}")
    return info.driver_exit_code if (info.driver_exit_code or 0) > 0 else console.FAILED


if __name__ == "__main__":
    console.run(app, "python -m experiments.submit")
