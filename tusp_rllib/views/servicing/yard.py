"""An empty yard with routes, for `tusp yard`."""

from typing import Any

from tusp_rllib.console import text_table
from tusp_rllib.servicing.model import A, B, Part, Yard
from tusp_rllib.servicing.yard.links import rails_from

_LONGEST_BAR = 24


def description(yard: Yard) -> str:
    """The yard in one line."""
    parking = sum(track.length for track in yard.tracks if track.parking)
    text = f"{len(yard.tracks)} tracks with routes, {parking / 1000:g} m of them for parking."
    if not yard.entries:
        return text
    gateways = ", ".join(dict.fromkeys(yard.part[track].name for track, _ in yard.entries))
    return f"{text} Trains come and go by {gateways}."


def drawing(yard: Yard) -> str:
    """A bar per track, to scale, with where each of its ends leads."""
    longest = max(track.length for track in yard.tracks)
    rows = [["Track", "Length", "", "End A leads to", "End B leads to"]]
    for track in yard.tracks:
        bar = ("=" if track.parking else "-") * max(1, round(_LONGEST_BAR * track.length / longest))
        ends = [_leads_to(yard, track, end) for end in (A, B)]
        rows.append([track.name, f"{track.length / 1000:g} m", bar, *ends])
    return f"{text_table(rows)}\n=== is for parking, --- is not."


def details(yard: Yard) -> list[str]:
    """What the drawing does not show."""
    lines = [
        f"{facility.name}: {', '.join(facility.tasks)}, {facility.places} at a time, on"
        f" {', '.join(yard.part[track].name for track in facility.tracks)}"
        for facility in yard.facilities
    ]
    types = ", ".join(f"{own.name} ({own.length / 1000:g} m)" for own in yard.unit_types)
    paragraphs = ["\n- ".join(["Facilities:", *lines])] if lines else []
    return paragraphs + ([f"Unit types: {types}."] if types else [])


def page_values(yard: Yard) -> dict[str, Any]:
    """For yard.html."""
    from tusp_rllib.views.servicing.yard_map import map_of

    first = yard.gateway[0] if yard.entries else yard.tracks[0].id
    return {"drawn": map_of(yard, first)}


def _leads_to(yard: Yard, track: Part, end: int) -> str:
    names = dict.fromkeys(link.onto.name for link in rails_from(yard, track, end))
    return ", ".join(sorted(names)) or "nowhere"
