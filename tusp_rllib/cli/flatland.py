"""`tusp flatland`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tusp_rllib.cli.options import Json, Seed
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

if TYPE_CHECKING:
    from tusp_rllib.batch import Actor
    from tusp_rllib.rescheduling.model import Episode
    from tusp_rllib.rescheduling.problem import Rescheduling

_Change = Annotated[int | None, typer.Option(help="Instead of the map's own.")]


def flatland(
    site: Annotated[str, typer.Option("--map", help="medium or big.")] = "medium",
    setting: Annotated[
        str, typer.Option(help="A: one speed. B: four speeds, and malfunctions.")
    ] = "A",
    trains: int = 7,
    episodes: Annotated[int, typer.Option(min=1, max=10_000, help="Each on a new map.")] = 20,
    seed: Seed = 0,
    policy: Annotated[
        str, typer.Option(help="random, greedy, rule, pretrained:flatland, or an exported policy.")
    ] = "pretrained:flatland",
    as_json: Json = False,
    animation: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Write the first episode here.")
    ] = None,
    width: _Change = None,
    height: _Change = None,
    cities: _Change = None,
    rails: _Change = None,
    rail_pairs: _Change = None,
) -> None:
    """Let a policy drive trains in Flatland, on maps that no study trains or tests on."""
    from tusp_rllib.batch import random_stream
    from tusp_rllib.formats.files import refuse_overwriting, write_file
    from tusp_rllib.rescheduling.generator import require_flatland
    from tusp_rllib.rescheduling.model import CONDITIONS, SITES
    from tusp_rllib.rescheduling.problem import Rescheduling
    from tusp_rllib.views.exhibits import interval, shown

    require_flatland()
    for kind, name, known in (("map", site, SITES), ("setting", setting, CONDITIONS)):
        if name not in known:
            raise InputError(f"--{kind}: {unknown(kind, name, known)}")
    sizes = {"width": width, "height": height, "cities": cities, "rails": rails}
    changes = {k: v for k, v in (sizes | {"rail_pairs": rail_pairs}).items() if v is not None}
    maps = SITES[site].model_dump() | changes if changes else site
    try:
        wanted = Rescheduling.parse({"maps": maps, "settings": setting, "trains": trains}, "")
    except InputError as error:
        raise InputError(
            str(error).replace("maps.0: ", "").replace("trains.0", "--trains")
        ) from None
    refuse_overwriting(animation, policy)
    problem, actor = _player(policy, seed)
    played = wanted.episodes(episodes, random_stream("file", seed))
    if animation:
        write_file(animation, _film(played[0], *_player(policy, seed), policy))
    score = problem.score(actor, played, thorough=True)
    figures: dict[str, Any] = {"episodes": episodes, "trains": trains, "horizon": played[0].horizon}
    figures |= {key: value for key, value in score.metrics.items() if "/" not in key}
    figures |= {f"{key}_interval": interval(values) for key, values in score.details.items()}
    lines = [
        f"{played[0].name} trains. Maps: {episodes:,}, with 95% intervals over them.",
        *(f"{key.replace('_', ' ')}: {shown(key, it)}" for key, it in score.details.items()),
    ]
    print(json.dumps(figures) if as_json else "\n".join(lines))


def _player(policy: str, seed: int) -> tuple["Rescheduling", "Actor"]:
    from tusp_rllib.rescheduling.problem import BASELINES, baseline

    if policy in BASELINES:
        return baseline(policy, seed)
    from tusp_rllib.networks.policy import load_policy_for

    trained = load_policy_for("rescheduling", policy, BASELINES)
    return trained.problem, trained  # type: ignore[return-value]


def _film(episode: "Episode", problem: "Rescheduling", actor: "Actor", policy: str) -> str:
    from tusp_rllib.rescheduling.simulator import finish, simulator_for
    from tusp_rllib.views.rescheduling.exhibits import animation

    simulator, frames = simulator_for([episode], problem.game(in_flatland=True)), []
    simulator.watch = lambda trains: frames.append(trains.copy())
    [ending] = finish(simulator, actor)
    return animation(episode, frames, ending, policy)
