"""The entry point."""

import atexit
import gc
import sys
from importlib import import_module
from typing import Annotated

import typer

import tusp_rllib
from tusp_rllib import console
from tusp_rllib.cli import check, compile, evaluate, example, flatland, generate, plan, yard
from tusp_rllib.errors import InputError

app = console.new_app("Generate, plan and check nights on a shunting yard, and drive in Flatland.")
app.info.no_args_is_help = True
for verb in (
    plan.plan,
    check.check,
    example.example,
    yard.yard,
    generate.generate,
    evaluate.evaluate,
    flatland.flatland,
):
    app.command()(verb)
app.command("compile")(compile.compile_ahead)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tusp-rllib {tusp_rllib.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    modules: Annotated[
        list[str] | None,
        typer.Option(
            "--import",
            metavar="MODULE",
            help="Import this first, for a policy with its own network.",
        ),
    ] = None,
) -> None:
    for module in modules or ():
        sys.path.append("")  # As for a study, a module may lie in the working directory.
        try:
            import_module(module)
        except Exception as error:  # Importing runs other people's code.
            raise InputError(f"--import {module}: {type(error).__name__}: {error}") from None


def main() -> None:
    """Run `tusp` with the arguments of this process."""
    # Collecting among torch's and numba's objects, on import and at exit, would take a second.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)
    console.run(app, "tusp")


if __name__ == "__main__":
    main()
