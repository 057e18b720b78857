"""`python -m experiments.submit`: run a study as a Ray job."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.clusters.jobs import Submission, follow_job, jobs_api, send_job, stop_job
from experiments.studies.flags import Overrides, Resume, TestNights, WandbMode
from tusp_rllib import console
from tusp_rllib.errors import InputError

app = console.new_app()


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
    with jobs_api(address) as client:
        job = status or follow or stop or ""
        if config and out:
            submission = Submission(
                config=config,
                out=out,
                overrides=overrides or [],
                test_file=test_nights,
                resume=resume,
                wandb_mode=wandb,
                runtime_env=runtime_env,
            )
            job = send_job(client, submission)
            console.say(f"Submitted job {job}")
        if stop:
            stop_job(client, job)
        if stop or status:
            print(f"{job}: {client.get_job_status(job).value.lower()}")
        elif detach:
            print(job)
        else:
            raise typer.Exit(follow_job(client, job, address))


if __name__ == "__main__":
    console.run(app, "python -m experiments.submit")
