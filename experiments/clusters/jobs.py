"""A cluster's Jobs API: sending a study, following it and stopping it."""

import logging
import os
import re
import shlex
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests

from experiments.clusters.access import PATIENCE_SECONDS, WRONG_TOKEN, require_client_token
from experiments.clusters.staging import staged_code
from experiments.run_folder.provenance import COMMIT_VARIABLE
from experiments.run_folder.storage import Folder, refuse_secret
from experiments.studies.preparation import SENT_INPUTS, Request, new_sweep
from experiments.studies.reading import find_study
from experiments.tracking.client import user_mode, user_settings
from tusp_rllib import console
from tusp_rllib.errors import InputError
from tusp_rllib.formats.structured import read_yaml

_SECRET = re.compile("KEY|TOKEN|SECRET|PASSW|CREDENTIAL", re.IGNORECASE)
_OUTAGE_SECONDS = 60
_UPLOAD_SECONDS = 300


@dataclass(frozen=True)
class Submission:
    """A sweep's command line, to be run on a cluster."""

    config: str
    out: str
    overrides: list[str]
    test_file: Path | None
    resume: bool
    wandb_mode: str
    runtime_env: Path | None


@contextmanager
def jobs_api(address: str) -> Iterator[Any]:
    """Ray's client. Within the block its errors are InputErrors that name the address."""
    from ray.exceptions import AuthenticationError

    try:
        yield _connect(address)
    except AuthenticationError:
        raise InputError(f"{address}: {WRONG_TOKEN}") from None
    except (ConnectionError, requests.RequestException):
        raise InputError(f"{address}: no Ray Jobs API answers there; is the head up?") from None
    except RuntimeError as error:
        if type(error) is not RuntimeError:
            raise
        # This is Ray's way of passing on the server's answer.
        raise InputError(f"{address}: {str(error).strip().splitlines()[-1]}") from None


def _connect(address: str) -> Any:
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.password:
        raise InputError("--address: expected the Jobs API as http://HOST:8265")
    require_client_token()
    from ray.job_submission import JobSubmissionClient

    class Client(JobSubmissionClient):
        def _do_request(self, method: str, endpoint: str, **kwargs: Any) -> Any:
            # Ray's client would wait for ever on a host that does not answer.
            answer_seconds = PATIENCE_SECONDS if endpoint == "/api/version" else _UPLOAD_SECONDS
            timeout = (PATIENCE_SECONDS, answer_seconds)
            return super()._do_request(method, endpoint, timeout=timeout, **kwargs)

    for variable in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):
        os.environ.pop(variable, None)  # They would override --address.
    logging.disable(logging.INFO)
    try:
        return Client(address)
    except (RuntimeError, KeyError):
        raise InputError(f"{address}: what answers there is not Ray's Jobs API") from None


def send_job(client: Any, submission: Submission) -> str:
    """Check the study here, and send it with the code and its files. Gives the job's id."""
    refuse_secret(submission.out)
    with tempfile.TemporaryDirectory() as unused:  # The cluster alone may see the run folder.
        request = Request(
            config=submission.config,
            out=unused,
            overrides=submission.overrides,
            test_file=submission.test_file,
        )
        prepared = new_sweep(request)
    sweep = prepared.sweep
    with staged_code(prepared.part_modules()) as folder:
        staged = Folder.at(str(folder))
        prepared.inputs.store(staged, sweep.manifest.inputs)
        staged.write_json(SENT_INPUTS, sweep.manifest.inputs)
        arguments = _sweep_arguments(submission, folder)
        environment = _runtime_env(submission.runtime_env, sweep.manifest.commit)
        job: str = client.submit_job(
            submission_id=f"tusp-{uuid.uuid4().hex[:8]}",
            entrypoint=shlex.join(["python", "-m", "experiments.sweep", *arguments]),
            runtime_env=environment | {"working_dir": str(folder)},
        )
    return job


def _sweep_arguments(submission: Submission, staged: Path) -> list[str]:
    """The job's arguments. The files that they name are copied into `staged`."""
    out = submission.out
    if "://" not in out:
        out = str(Path(out).expanduser().absolute())
    study = _copy_into(staged, "study", find_study(submission.config))
    mode = submission.wandb_mode
    if mode == "auto" and user_mode() != "online":  # As after `wandb offline` on this machine.
        mode = user_mode()
    arguments = [study, "--address=auto", "--sent=.", f"--out={out}", f"--wandb={mode}"]
    if submission.resume:
        arguments.append("--resume")
    arguments += [f"--set={override}" for override in submission.overrides]
    if submission.test_file:
        arguments.append(f"--test-nights={_copy_into(staged, 'nights', submission.test_file)}")
    return arguments


def _copy_into(staged: Path, subfolder: str, file: Path) -> str:
    """Gives the copy's path as the job sees it."""
    (staged / subfolder).mkdir()
    shutil.copyfile(file, staged / subfolder / file.name)
    return f"{subfolder}/{file.name}"


def _runtime_env(file: Path | None, commit: str | None) -> dict[str, Any]:
    """Ray stores this and shows it to every user of the cluster, so it must hold no secret."""
    from ray.runtime_env import RuntimeEnv

    given = read_yaml(file) if file else {}
    try:
        variables = dict(RuntimeEnv(**given).env_vars())
    except (TypeError, ValueError) as error:
        raise InputError(f"{file}: not a Ray runtime environment: {error}") from None
    if secrets := [name for name in variables if _SECRET.search(name)]:
        raise InputError(
            f"{file}: env_vars.{secrets[0]}: Ray would store this; set it on the nodes instead"
        )
    wandb = {"WANDB_PROJECT": user_settings().project, "WANDB_ENTITY": user_settings().entity}
    passed_on = {name: value for name, value in wandb.items() if value}
    return given | {"env_vars": passed_on | {COMMIT_VARIABLE: commit or ""} | variables}


def stop_job(client: Any, job: str) -> None:
    """Stop a job, and wait until it has ended."""
    client.stop_job(job)
    while not client.get_job_status(job).is_terminal():
        time.sleep(0.5)


def follow_job(client: Any, job: str, address: str) -> int:
    """Print a job's log until it ends or the user leaves. Gives the code to exit with."""
    try:
        info = _print_log(client, job)
    except KeyboardInterrupt:
        again = f"python -m experiments.submit --address {address}"
        console.say(f"\nThe job goes on.\n  {again} --follow {job}\n  {again} --stop {job}")
        return console.INTERRUPTED
    if info.status == "SUCCEEDED":
        return 0
    exit_code: int = info.driver_exit_code or 0
    # A sweep that exited has given its reason in the log. Otherwise Ray knows it.
    first_line = (info.message or "").partition("\n")[0]
    reason = "" if exit_code else f": {first_line}"
    console.say(f"Job {job} {info.status.value.lower()}{reason}")
    return exit_code if exit_code > 0 else console.FAILED


def _print_log(client: Any, job: str) -> Any:
    """Gives Ray's last record of the job. A short outage of the head is waited out."""
    printed = 0
    last_heard = time.monotonic()
    while True:
        try:
            info = client.get_job_info(job)  # First, so that an ended job's log is whole.
            log = client.get_job_logs(job)
        except requests.RequestException:
            if time.monotonic() - last_heard > _OUTAGE_SECONDS:
                raise
        else:
            sys.stdout.write(log[printed:])
            sys.stdout.flush()
            printed = len(log)
            last_heard = time.monotonic()
            if info.status.is_terminal():
                return info
        time.sleep(1)
