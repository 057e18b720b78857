"""The keys of a yard as it is worked, from its file into a timetable's night."""

import pytest

from tests.formats.samples import timetable
from tusp_rllib import InputError
from tusp_rllib.assumptions import noting_assumptions
from tusp_rllib.formats.servicing.timetables import night_of
from tusp_rllib.formats.servicing.ways import quickest_route
from tusp_rllib.formats.structured import parse_yaml
from tusp_rllib.servicing.model import A, B
from tusp_rllib.servicing.yard.description import described_yard
from tusp_rllib.servicing.yard.links import links_from

TEXT = """
entry: in
parts:
  in: {kind: bumper, b: G}
  G: {length: 210, a: in, b: S, parking: false}
  S: {kind: switch, a: G, b: [W, L]}
  W: {length: 210, a: S, b: T, parking: false, one_way: a}
  L: {length: 210, a: S, b: U, parking: false}
  U: {length: 100, a: L, b: T, electrified: false}
  T: {kind: switch, a: [W, U], b: P}
  P: {length: 210, a: T}
facilities:
  washer: {tracks: W, tasks: [washing, CET & water], minutes: 6, window: ["19:00", "04:00"]}
  crew: {tracks: P, tasks: cleaning}
task_order: [washing, cleaning]
ready_minutes: 3
walking_minutes: 2.5
staff:
  Ann: {skills: driving, shifts: [["19:00", "01:00"], ["01:30", "07:30"]]}
  Bo: {skills: [cleaning], shifts: [["20:00", "04:00"]]}
unit_types:
  Own: {length: 70, carriages: 4}
  Quick: {length: 70, carriages: 4, reversal: 0}
"""
HOUR = 3600


def yard(old="", new=""):
    assert old in TEXT
    return described_yard(parse_yaml(TEXT.replace(old, new), "yard.yaml"), "yard.yaml")


def read(rows, site=None, header="Time,Type,Event,Tasks,Track,Unit no."):
    with noting_assumptions() as assumed:
        night, clock = night_of(timetable(f"{header}\n{rows}"), site or yard())
    return night, clock, " ".join(assumed)


def tasks_of(night):
    return [
        [(task.name, task.seconds, task.skills) for task in unit.tasks]
        for unit in night.units.values()
    ]


def test_hours_and_shifts_become_the_seconds_of_the_night():
    night, _, assumed = read("22:00,SLT-4,in,washing; cleaning 20\n05:00,SLT-4,out")
    assert night.yard.facilities[0].windows == ((0, 6 * HOUR),)
    assert [(worker.name, worker.shifts) for worker in night.workers] == [
        ("Ann", ((0, 3 * HOUR), (3.5 * HOUR, 9.5 * HOUR))),
        ("Bo", ((0, 6 * HOUR),)),
    ]
    assert tasks_of(night) == [[("washing", 360, ()), ("cleaning", 1200, ("cleaning",))]]
    assert (night.yard.ready_seconds, night.yard.walking_seconds, assumed) == (180, 150, "")


def test_hours_hold_on_every_day():
    night, *_ = read("2027-03-05 22:00,SLT-4,in\n2027-03-07 05:00,SLT-4,out")
    assert night.yard.facilities[0].windows == ((0, 6 * HOUR), (21 * HOUR, 30 * HOUR))


def test_a_night_with_standing_trains_begins_with_the_shift():
    night, clock, _ = read(",SLT-4,standing,cleaning,P\n05:00,SLT-4,out")
    assert (clock(0), night.workers[1].shifts[0]) == ("19:00", (HOUR, 9 * HOUR))


def test_a_night_lasts_until_the_last_arrival_can_be_served():
    night, clock, _ = read("05:00,SLT-4,in,cleaning")
    assert (clock(night.end), night.workers[1].shifts) == ("04:00", ((15 * HOUR, 23 * HOUR),))


def test_two_numbers_are_seconds_and_the_plan_says_so_if_they_look_like_a_clock():
    night, _, assumed = read("22:00,SLT-4,in", yard('["19:00", "04:00"]', "[0600, 2200]"))
    assert night.yard.facilities[0].windows == ((600, 2200),)
    assert "open from 22:10 to 22:36:40" in assumed


def test_a_one_way_track_is_driven_only_with_the_flow():
    site = yard()
    part = {part.name: part for part in site.parts}
    assert [link.onto.name for link in links_from(site, part["G"], B)] == ["W", "L"]
    assert [link.onto.name for link in links_from(site, part["P"], A)] == ["U"]
    assert not list(links_from(site, part["W"], A))
    assert part["W"].id not in quickest_route(site, part["P"].id, None, part["G"].id)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('["19:00", "04:00"]', "[2200, 0600]", 'washer.window: .*before it starts; .*"22:00"'),
        ('["19:00", "04:00"]', "[19.00, 4.00]", "washer.window: .*clock times"),
        ('"04:00"]}', '"25:00"]}', "washer.window: .*clock times"),
        ('"20:00", "04:00"', '"23:00", "22:00"', "Bo.shifts: 23:00 to 22:00 ends before it starts"),
        ('"20:00", "04:00"', '"20:00", "20:00"', "Bo.shifts: it ends as it starts"),
        ('"20:00", "04:00"', "0600, 1400", "Bo.shifts: write clock times"),
        ("[cleaning]", "[cleening]", "Bo.skills: unknown skill 'cleening'; did you mean 'clean"),
        ("skills: driving", "skills: washing", "staff: nobody has the skill 'driving'"),
        ("a: T}", "a: T, one_way: a}", "parts.P.one_way: .*a dead end"),
        ("b: P}", "b: P, one_way: a}", "parts.T.one_way: only a track"),
        ("one_way: a", "one_way: true", "parts.W.one_way"),
        ("[washing, cleaning]", "[washing, CET]", "task_order: unknown task 'CET'"),
        ("[washing, cleaning]", "[washing, washing]", "task_order: 'washing' is given twice"),
        ("ready_minutes: 3", "ready_minutes: -3", "ready_minutes"),
    ],
)
def test_a_key_that_makes_no_sense_is_refused_by_its_place(old, new, words):
    with pytest.raises(InputError, match=f"yard.yaml: .*{words}"):
        yard(old, new)


def test_a_track_books_the_train():
    night, *_ = read("22:00,SLT-4,in,,p\n22:30,SLT-4,in,,G\n05:00,SLT-4,out,,P\n05:30,SLT-4,out,,-")
    [parked] = (track.id for track in night.yard.tracks if track.name == "P")
    assert [train.booked for train in night.arrivals + night.departures] == [parked, None] * 2


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("SLT-4,in,,W", "its Track W is not for parking"),
        ("SLT-4,in,,X", "the yard has no track 'X'"),
        ("VIRM-4,in,,U", "the train is 108.56 m long, and its Track U only 100 m"),
        ("SLT-4,in,,U", "the train is electric, and its Track U has no wires"),
    ],
)
def test_a_track_that_cannot_take_the_train_is_refused(row, words):
    with pytest.raises(InputError, match=f"row 2: {words}"):
        read(f"22:00,{row}")


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [("ICM-4,", 200), ("Own,", 200), ("ET 423,75", 180), ("VIRM-4,", None), ("Quick,", None)],
)
def test_no_type_reverses_in_no_time_unless_its_yard_says_so(cells, seconds):
    night, _, assumed = read(f"22:00,in,{cells}", header="Time,Event,Type,Length")
    [unit] = night.units.values()
    if seconds:
        assert unit.type.reversal + unit.type.carriages * unit.type.reversal_per_carriage == seconds
    assert f"{seconds} s to reverse" in assumed if seconds else not assumed


def test_a_usual_duration_is_an_assumption():
    assert "cleaning takes 20 min for type SLT-6" in read("22:00,SLT-6,in,cleaning")[2]


def test_a_yards_own_name_for_a_task_may_hold_a_separator():
    night, *_ = read("22:00,SLT-4,in,CET & water 10 & wash")
    assert tasks_of(night) == [[("CET & water", 600, ()), ("washing", 360, ())]]


def test_a_departures_tasks_go_to_its_units():
    arrivals = "22:00,SLT-4,in,,,1\n22:30,SLT-4,in,,,2\n23:00,SLT-6,in,,,3\n"
    night, *_ = read(f"{arrivals}05:00,SLT-4,out,wash,,2\n05:30,SLT-6,out,wash 9")
    assert tasks_of(night) == [[], [("washing", 360, ())], [("washing", 540, ())]]
    with pytest.raises(InputError, match="row 5: any of several SLT-4 may leave in this train"):
        read(f"{arrivals}05:00,SLT-4,out,wash")
