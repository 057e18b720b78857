"""A timetable as a night on a yard with routes."""

import pytest

from tests.formats.samples import timetable
from tusp_rllib import InputError
from tusp_rllib.formats.servicing.timetables import night_of
from tusp_rllib.formats.servicing.ways import quickest_route
from tusp_rllib.servicing.model import A
from tusp_rllib.servicing.yard.description import kleine_binckhorst

YARD = kleine_binckhorst()
TRACKS = {track.name: track.id for track in YARD.tracks}


def night(text):
    return night_of(timetable(text), YARD)[0]


def test_units_keep_their_numbers_and_their_own_tasks():
    read = night(
        "Zeit;Typ;Ereignis;Fahrzeugnummer;Aufgaben\n"
        "22:00;SLT-4+SLT-6;an;2401+2601;Innenreinigung 25 | Außenreinigung, contrôle\n"
        "05:00;SLT-6;ab;2601\n05:30;SLT-4;ab"
    )
    tasks = {
        name: [(task.name, task.seconds) for task in unit.tasks]
        for name, unit in read.units.items()
    }
    assert tasks == {
        "2401": [("Reinigingsperron", 1500)],
        "2601": [("Wasmachine", 900), ("Monteur", 600)],
    }
    assert [train.units[0].id for train in read.departures] == ["2601", ""]


def test_a_task_may_be_optional():
    read = night("Time,Type,Event,Tasks\n22:00,SLT-4,in,wash?; check 5 (optional); clean")
    [unit] = read.units.values()
    assert [(task.seconds, task.optional) for task in unit.tasks] == [
        (900, True),
        (300, True),
        (900, False),
    ]


@pytest.mark.parametrize("gateway", ["104A", "signal436"])
def test_a_departure_names_its_gateway(gateway):
    read = night(f"Type,Arrival,Departure,Departure gateway\nSLT-4,22:00,05:00,{gateway}")
    assert (read.arrivals[0].track, read.arrivals[0].end) == (TRACKS["906a"], A)
    assert (read.departures[0].track, read.departures[0].end) == (TRACKS["104a"], A)


def test_a_buffer_stop_is_no_gateway():
    with pytest.raises(
        InputError, match=r"row 2: the yard has no gateway '63'; choose from .*104a"
    ):
        night("Time,Type,Event,Gateway\n22:00,SLT-4,in,63")


def test_a_foreign_type_needs_its_length():
    [unit] = night("Time,Type,Event,Length\n22:00,ET 423,in,67.4").units.values()
    assert (unit.type.name, unit.type.length) == ("ET 423", 67_400)
    with pytest.raises(InputError, match="row 2: the length of unit type 'ET 423' is not known"):
        night("Time,Type,Event\n22:00,ET 423,in")


def test_a_route_passes_the_tracks_that_a_sheet_names():
    def tracks_of(via):
        stops = via and [TRACKS[name] for name in via]
        route = quickest_route(YARD, TRACKS["52"], stops, TRACKS["906b"])
        return route and [YARD.part[part].name for part in route if YARD.part[part].is_track]

    assert tracks_of(None) == tracks_of(["906a"]) == ["906a", "906b"]
    assert tracks_of(["104a", "53", "906a"]) == ["104a", "53", "906a", "906b"]
    assert tracks_of(["61"]) is None
