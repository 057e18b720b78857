"""`python -m experiments.sweep`: run a study's trials on Ray Tune, and compare them."""

import shlex
import signal
import sys
from typing import Annotated

import typer

from experiments.driver.cluster_checks import join
from experiments.driver.tracking import Tracker
from experiments.run_folder.records import MANIFEST, TEST_FILE
from experiments.studies.overrides import Overrides, Resume, TestNights, WandbMode
from experiments.studies.preparation import jobs_of, prepare, trials_at_once
from experiments.studies.study import Arm
from experiments.trials.context import Setting
from tusp_rllib import console
from tusp_rllib.learning.startup import start_ray, usable_cpus

app = console.new_app()


@app.command()
def sweep(
    config: Annotated[
        str | None, typer.Argument(help="A study file, or a shipped study's name. Default: quick.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(help="The run folder or URI. Default: runs/STUDY-TIME.")
    ] = None,
    overrides: Overrides = None,
    test_nights: TestNights = None,
    resume: Resume = False,
    address: Annotated[str | None, typer.Option(help="Join the Ray cluster at HOST:PORT.")] = None,
    wandb: WandbMode = "auto",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check, and list the trials.")] = False,
) -> None:
    """Train every algorithm and seed of a study, test the policies, and write a report."""
    setting, arms = prepare(config, out, overrides or [], test_nights, resume)
    if not address:
        at_once = trials_at_once(setting.study, arms, usable_cpus(), "this machine")
    if dry_run:
        _list_trials(setting, arms)
        return
    if address:
        at_once = trials_at_once(setting.study, arms, join(address, setting.run), "the cluster")
    if not resume:
        if test_nights:
            setting.run.write(TEST_FILE, test_nights.read_bytes())
        setting.manifest.write(setting.run, MANIFEST, indent=1)
    console.say(f"Study {setting.manifest.name}, in {setting.run.shown}")
    tracker = Tracker(setting.run, setting.manifest, wandb)
    try:
        start_ray(cpus=setting.study.cpus)
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        from experiments.driver.stages import conduct

        failures = conduct(setting, arms, tracker, at_once)
    except KeyboardInterrupt:
        _stop(setting, tracker, given_out=out is not None)
    tracker.close()
    for name, reason in failures.items():
        console.say(f"error: trial {name} failed: {reason}")
    if failures:
        console.say(f"Tracebacks are in {setting.run.shown}/trials. --resume tries these again.")
        raise typer.Exit(console.FAILED)


def _list_trials(setting: Setting, arms: list[Arm]) -> None:
    jobs = [job for arm in arms for job in jobs_of(arm, setting.study)]
    rows = [[job.name, job.variant, f"{job.recipe['env_steps']:,}"] for job in jobs]
    print(console.text_table([["trial", "variant", "env steps"], *rows]))
    if tuning := setting.study.tuning:
        print(f"Before these, {tuning.samples} tuning samples for each arm that has ranges.")


def _stop(setting: Setting, tracker: Tracker, *, given_out: bool) -> None:
    from experiments.report import write_results

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    extra = [] if given_out else ["--out", setting.run.shown]
    arguments = [word for word in sys.argv[1:] if word != "--resume"]
    command = shlex.join(["python", "-m", "experiments.sweep", *arguments, *extra, "--resume"])
    console.say(f"\nInterrupted. To go on:\n  {command}")
    write_results([setting.run], setting.run)
    tracker.close()
    raise typer.Exit(console.INTERRUPTED)


if __name__ == "__main__":
    console.run(app, "python -m experiments.sweep")
