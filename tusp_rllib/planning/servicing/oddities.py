"""What is odd in a yard with routes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from tusp_rllib.formats.servicing.ways import Gateway, gateways
from tusp_rllib.planning.surveys import Oddity, alike_names
from tusp_rllib.servicing.fleet import FLEET
from tusp_rllib.servicing.model import A, B, Facility, Part, Yard
from tusp_rllib.servicing.yard.links import links_from

Heading = tuple[int, int]
"""A track, and the end of it that a train is heading for."""


def oddities(yard: Yard) -> Iterator[Oddity]:
    """Tracks that trains cannot use, and facilities that can serve nobody."""
    ways = list(gateways(yard).values())
    if yard.entries:
        ways = [Gateway(*entry) for entry in yard.entries]
    elif ways:
        yield Oddity("It names no 'entry', so each train of a timetable needs its Gateway.")
    else:
        yield Oddity("No bumper leads out of it, so it takes no timetable, only TORS scenarios.")
        ways = [Gateway(track=yard.tracks[0].id, end=end) for end in (A, B)]
    start = "' or '".join(dict.fromkeys(yard.part[way.track].name for way in ways))

    reached, usable = _reach(yard, ways, yard.tracks)
    _, wired = _reach(yard, ways, [track for track in yard.tracks if track.electrified])
    for track in yard.tracks:
        if track.id not in reached:
            yield _about(track, f"cannot be reached from '{start}'")
        elif track.id not in usable:
            yield _about(track, f"can be reached, but from there no train gets back to '{start}'")
        elif not track.electrified:
            yield _about(track, "is not electrified, so electric units cannot use it")
        elif track.id not in wired:
            yield _about(track, "is electrified, but every way to it or back is not")
    yield from _lengths(yard)
    if not any(track.parking and track.id in usable for track in yard.tracks):
        yield Oddity("Trains can park on no track that they can reach.")
    for facility in yard.facilities:
        if fault := _fault_of(facility, usable):
            yield Oddity(f"Facility '{facility.name}' {fault}.")
    yield from alike_names(track.name for track in yard.tracks)


def _about(track: Part, text: str) -> Oddity:
    return Oddity(f"Track '{track.name}' {text}.", (track.name,))


def _reach(
    yard: Yard, ways: Collection[Gateway], tracks: Iterable[Part]
) -> tuple[set[int], set[int]]:
    """Of these tracks: those that a train can get to, and those that it can also leave again."""
    onward = defaultdict(list)
    backward = defaultdict(list)
    open_tracks = {track.id: track for track in tracks}
    for track in open_tracks.values():
        for end in (A, B):
            may_reverse = track.reversing and track.one_way is None
            following = [(track.id, 1 - end)] if may_reverse else []
            for link in links_from(yard, track, end):
                if link.onto.id in open_tracks:
                    following.append((link.onto.id, 1 - link.entered))
            for heading in following:
                onward[track.id, end].append(heading)
                backward[heading].append((track.id, end))
    from_outside = _closure([(way.track, 1 - way.end) for way in ways], onward)
    to_outside = _closure([(way.track, way.end) for way in ways], backward)
    return {track for track, _ in from_outside}, {track for track, _ in from_outside & to_outside}


def _closure(start: list[Heading], steps: Mapping[Heading, list[Heading]]) -> set[Heading]:
    found = set(start)
    queue = list(start)
    for heading in queue:
        new = set(steps.get(heading, ())) - found
        found |= new
        queue += new
    return found


def _lengths(yard: Yard) -> Iterator[Oddity]:
    shortest = min(yard.unit_types or FLEET.values(), key=lambda unit_type: unit_type.length)
    for track in yard.tracks:
        if track.parking and track.length < shortest.length:
            size = f"({track.length / 1000:g} m)"
            yield _about(track, f"{size} is for parking, but too short even for {shortest.name}")
    if yard.entries:
        gateway = yard.part[yard.gateway[0]]
        for unit_type in yard.unit_types:
            if unit_type.length > gateway.length:
                yield _about(gateway, f"is the gateway, but too short for {unit_type.name}")


def _fault_of(facility: Facility, usable: Collection[int]) -> str | None:
    if not facility.places:
        return "has no places"
    if not facility.tasks:
        return "offers no task"
    if facility.window and facility.window[0] >= facility.window[1]:
        return "is never open"
    if not any(track in usable for track in facility.tracks):
        return "is at no track that trains can use"
    return None
