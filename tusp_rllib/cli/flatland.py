"""`tusp flatland`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tusp_rllib import console
from tusp_rllib.cli.options import Json
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

if TYPE_CHECKING:
    from tusp_rllib.planning.rescheduling.evaluating import Contestant, Played
    from tusp_rllib.rescheduling.model import Ending
    from tusp_rllib.rescheduling.problem import Rescheduling
    from tusp_rllib.views.rescheduling.text import Results

_Change = Annotated[int | None, typer.Option(help="Instead of the map's own.")]
_OFFICIAL_SEEDS = range(42, 52)
_REPORT_EPISODES = 20


def flatland(
    site: Annotated[str | None, typer.Option("--map", help="medium (the default) or big.")] = None,
    setting: Annotated[
        str | None, typer.Option(help="A (the default): one speed. B: four, and breakdowns.")
    ] = None,
    trains: Annotated[int | None, typer.Option(help="7 by default.")] = None,
    test: Annotated[
        int | None, typer.Option(min=0, max=14, help="A test of Flatland 3, in place of a map.")
    ] = None,
    scenario: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.pkl",
            help="A saved RailEnv. It is a pickle, so loading it runs its code: trust its source.",
        ),
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(min=1, max=10_000, help="Each on a new map: 20, or 10 of a test.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="0 by default. For a test, Flatland's first seed: 42 by default."),
    ] = None,
    policy: Annotated[
        str,
        typer.Option(
            help="planner, pretrained:flatland, rule, greedy, random, or a policy's file."
        ),
    ] = "pretrained:flatland",
    effort: Annotated[
        float | None, typer.Option(help="Scales the planner's search: 1 by default.")
    ] = None,
    compiled: Annotated[
        bool,
        typer.Option("--compiled", help="Play a map in our far faster copy of Flatland's rules."),
    ] = False,
    as_json: Json = False,
    animation: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Write the first episode here.")
    ] = None,
    width: _Change = None,
    height: _Change = None,
    cities: _Change = None,
    rails: _Change = None,
    rail_pairs: _Change = None,
    breakdown_interval: Annotated[
        int | None, typer.Option(min=1, help="Instead of the test's own, in steps per train.")
    ] = None,
    stops: Annotated[
        int | None, typer.Option(min=0, max=6, help="Each train calls in up to so many cities.")
    ] = None,
) -> None:
    """Let a policy or the planner drive trains in Flatland, and score it."""
    from tusp_rllib.formats.files import refuse_overwriting
    from tusp_rllib.rescheduling.generator import require_flatland

    require_flatland()
    from tusp_rllib.formats.rescheduling.scenarios import read_scenario
    from tusp_rllib.planning.rescheduling.evaluating import Contestant
    from tusp_rllib.views.rescheduling import text

    sizes = {
        "width": width,
        "height": height,
        "cities": cities,
        "rails": rails,
        "rail_pairs": rail_pairs,
    }
    of_maps = {
        "map": site,
        "setting": setting,
        "trains": trains,
        "compiled": compiled or None,
    } | sizes
    of_tests = {"test": test, "breakdown_interval": breakdown_interval}
    if policy != "planner":
        _refuse({"effort": effort}, "is for --policy planner")
    elif compiled:
        raise InputError("--compiled does not go with --policy planner")
    refuse_overwriting(animation, policy, scenario)
    contestant = Contestant(name=policy, seed=seed or 0, effort=1.0 if effort is None else effort)

    if scenario is not None:
        several = None if episodes == 1 else episodes
        _refuse(
            of_maps | of_tests | {"episodes": several, "stops": stops},
            "does not go with --scenario",
        )
        env = read_scenario(scenario)
        results = _play_envs(scenario.name, [(scenario.name, env)], contestant, animation)
    elif test is not None:
        _refuse(of_maps, "does not go with --test")
        first = _OFFICIAL_SEEDS.start if seed is None else seed
        seeds = range(first, first + (episodes or len(_OFFICIAL_SEEDS)))
        envs = _official_envs(test, breakdown_interval, stops or 0, seeds)
        results = _play_envs(f"Test {test}", envs, contestant, animation)
    else:
        _refuse(of_tests, "is for --test")
        wanted = _wanted(site, sizes, setting, trains, stops)
        results = _play_maps(
            wanted, episodes or _REPORT_EPISODES, contestant, animation, compiled=compiled
        )
    print(text.as_json(results) if as_json else text.as_text(results))


def _refuse(flags: Mapping[str, object], reason: str) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _official_envs(
    test: int, interval: int | None, stops: int, seeds: range
) -> Iterable[tuple[str, Any]]:
    from tusp_rllib.rescheduling.flatland.railenv import official_env
    from tusp_rllib.rescheduling.model import OFFICIAL_TESTS

    official = OFFICIAL_TESTS[test]
    official = official._replace(breakdown_interval=interval or official.breakdown_interval)
    return ((f"Test {test}, seed {seed}", official_env(official, seed, stops)) for seed in seeds)


def _play_envs(
    title: str, envs: Iterable[tuple[str, Any]], contestant: "Contestant", animation: Path | None
) -> "Results":
    from tusp_rllib.views.rescheduling.text import Results

    play = contestant.for_runner()
    endings: list[Ending] = []
    horizon = 0
    for name, env in envs:
        played = play(env, film=animation is not None and not endings)
        if animation and played.frames:
            _write_animation(animation, name, played, contestant)
        endings.append(played.ending)
        horizon = max(horizon, played.episode.horizon)
        arrived = played.ending.arrived
        console.say(
            f"{name}: {arrived.sum()} of {len(arrived)} trains arrived;"
            f" {contestant.name} took {played.cpu_seconds:.1f} CPU seconds"
        )
    trains = len(endings[0].arrived)
    return Results(title=f"{title}, {trains} trains", horizon=horizon, endings=endings)


def _wanted(
    site: str | None,
    sizes: Mapping[str, int | None],
    setting: str | None,
    trains: int | None,
    stops: int | None,
) -> "Rescheduling":
    """The report's episodes that the flags ask for."""
    from tusp_rllib.rescheduling.model import CONDITIONS, SITES
    from tusp_rllib.rescheduling.problem import Rescheduling

    site = "medium" if site is None else site
    if site not in SITES:
        raise InputError(f"--map: {unknown('map', site, SITES)}")
    if setting is not None and setting not in CONDITIONS:
        raise InputError(f"--setting: {unknown('setting', setting, CONDITIONS)}")
    changes = {key: value for key, value in sizes.items() if value is not None}
    maps = SITES[site].model_dump() | changes if changes else site
    asked = {"maps": maps, "settings": setting, "trains": trains, "intermediate_stops": stops}
    try:
        return Rescheduling.parse({key: asked[key] for key in asked if asked[key] is not None}, "")
    except InputError as error:
        in_flags = str(error).replace("maps.0: ", "").replace("trains.0", "--trains")
        raise InputError(in_flags) from None


def _play_maps(
    wanted: "Rescheduling",
    count: int,
    contestant: "Contestant",
    animation: Path | None,
    *,
    compiled: bool,
) -> "Results":
    from tusp_rllib.batch import random_stream
    from tusp_rllib.views.rescheduling.text import Results

    play = contestant.for_report(in_flatland=not compiled)
    episodes = wanted.episodes(count, random_stream("file", contestant.seed))
    title = f"{episodes[0].name} trains"
    if animation:
        _write_animation(
            animation, title, contestant.play_alone(episodes[0], film=True), contestant
        )
    return Results(title=title, horizon=episodes[0].horizon, endings=play(episodes))


def _write_animation(path: Path, title: str, played: "Played", contestant: "Contestant") -> None:
    from tusp_rllib.formats.files import write_file
    from tusp_rllib.views.rescheduling.animation import animation

    write_file(
        path, animation(title, played.episode, played.frames, played.ending, contestant.name)
    )
