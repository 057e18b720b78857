"""A timetable of many nights, cut where the yard is empty for a while."""

from dataclasses import replace

from tusp_rllib.servicing.model import Night

_FEWEST_UNITS = 40
"""A smaller night is planned as quickly in one go."""
_LEAST_GAP = 3600
"""So that a late train, or someone's walk, does not reach into the next piece."""


def pieces_of(night: Night) -> list[Night]:
    """Nights whose plans, one after another, are a plan for the whole."""
    if len(night.units) < _FEWEST_UNITS:
        return [night]
    events = [(train.time, len(train.units)) for train in night.arrivals]
    events += ((train.time, -len(train.units)) for train in night.departures)
    present = sum(len(train.units) for train in night.standing)
    cuts = [night.start]
    last = night.start
    for time, units in sorted(events):
        if not present and time - last >= _LEAST_GAP and last > night.start:
            cuts.append(time)
        present += units
        last = time
    return [
        replace(
            night,
            start=start,
            arrivals=tuple(train for train in night.arrivals if start <= train.time < end),
            departures=tuple(train for train in night.departures if start <= train.time < end),
            standing=night.standing * (start == night.start),
            staying=night.staying * (end > night.end),
        )
        for start, end in zip(cuts, [*cuts[1:], night.end + 1], strict=True)
    ]
