"""`tusp flatland`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tusp_rllib.cli.options import Json, Seed
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

if TYPE_CHECKING:
    from tusp_rllib.batch import Score
    from tusp_rllib.rescheduling.model import Episode
    from tusp_rllib.rescheduling.problem import Player, Rescheduling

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

    require_flatland()
    sizes = {
        "width": width,
        "height": height,
        "cities": cities,
        "rails": rails,
        "rail_pairs": rail_pairs,
    }
    wanted = _wanted(site, sizes, setting, trains)
    refuse_overwriting(animation, policy)
    problem, actor = _player(policy, seed)
    played = wanted.episodes(episodes, random_stream("file", seed))
    if animation:
        # A player of its own, so that the film takes no random numbers from the score.
        write_file(animation, _film(played[0], _player(policy, seed), policy))
    score = problem.score(actor, played, thorough=True)
    print(_as_json(played, score) if as_json else _as_text(played, score))


def _wanted(site: str, sizes: dict[str, int | None], setting: str, trains: int) -> "Rescheduling":
    """The episodes that the flags ask for."""
    from tusp_rllib.rescheduling.model import CONDITIONS, SITES
    from tusp_rllib.rescheduling.problem import Rescheduling

    if site not in SITES:
        raise InputError(f"--map: {unknown('map', site, SITES)}")
    if setting not in CONDITIONS:
        raise InputError(f"--setting: {unknown('setting', setting, CONDITIONS)}")
    changes = {key: value for key, value in sizes.items() if value is not None}
    maps = SITES[site].model_dump() | changes if changes else site
    try:
        return Rescheduling.parse({"maps": maps, "settings": setting, "trains": trains}, "")
    except InputError as error:
        in_flags = str(error).replace("maps.0: ", "").replace("trains.0", "--trains")
        raise InputError(in_flags) from None


def _player(policy: str, seed: int) -> "Player":
    from tusp_rllib.rescheduling.problem import BASELINES, Player, Rescheduling, baseline

    if policy in BASELINES:
        return baseline(policy, seed)
    from tusp_rllib.networks.policy import load_policy_for

    trained = load_policy_for("rescheduling", policy, BASELINES)
    assert isinstance(trained.problem, Rescheduling)
    return Player(trained.problem, trained)


def _film(episode: "Episode", player: "Player", policy: str) -> str:
    from tusp_rllib.rescheduling.simulator import finish, simulator_for
    from tusp_rllib.views.rescheduling.animation import animation

    frames = []
    simulator = simulator_for([episode], player.problem.game(in_flatland=True))
    simulator.watch = lambda trains: frames.append(trains.copy())
    [ending] = finish(simulator, player.actor)
    return animation(episode, frames, ending, policy)


def _as_json(played: Sequence["Episode"], score: "Score") -> str:
    from tusp_rllib.views.exhibits import interval

    results: dict[str, Any] = {
        "episodes": len(played),
        "trains": len(played[0].starts),
        "horizon": played[0].horizon,
    }
    results |= {metric: value for metric, value in score.metrics.items() if "/" not in metric}
    results |= {f"{metric}_interval": interval(values) for metric, values in score.details.items()}
    return json.dumps(results)


def _as_text(played: Sequence["Episode"], score: "Score") -> str:
    from tusp_rllib.views.exhibits import shown

    lines = [f"{played[0].name} trains. Maps: {len(played):,}, with 95% intervals over them."]
    for metric, values in score.details.items():
        lines.append(f"{metric.replace('_', ' ')}: {shown(metric, values)}")
    return "\n".join(lines)
