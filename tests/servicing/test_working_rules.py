"""The rules of a yard as it is worked: for each, a plan at its edge and one just past it."""

from dataclasses import replace

import pytest

from tests.servicing.small import ID, arrive, changed, couple, leave, move, night, task
from tusp_rllib.servicing.checker.judge import first_violation, violations
from tusp_rllib.servicing.model import A, B, Worker

ONE = night({0: "1::clean"}, {3000: "*"})
IN = move(0, 180, "1", "G S T C")
CLEAN = task(180, 780, "1")
OUT = move(2820, 3000, "1", "C T S G")
STAFF = (
    Worker("Ann", ("driving",), ((0, 1000), (2000, 3000))),
    Worker("Bob", ("clean",), ((0, 780),)),
    Worker("Cy", ("clean", "driving"), ((0, 3000),)),
)
STAFFED = replace(ONE, workers=STAFF, yard=changed(walking_seconds=100))
TWO_TASKS = night({0: "1::clean:check"}, {3000: "*"}, yard=changed(task_order=("clean", "check")))


def plan(*actions):
    return [arrive(0, "1"), *actions, leave(3000, "1")]


def by(action, *names):
    return replace(action, by=names)


def later(action, seconds):
    return replace(action, start=action.start + seconds, end=action.end + seconds)


def booked(arrival=None, departure=None):
    [comes], [goes] = ONE.arrivals, ONE.departures
    return replace(
        ONE,
        arrivals=(replace(comes, booked=ID.get(arrival)),),
        departures=(replace(goes, booked=ID.get(departure)),),
    )


def slow_starter(seconds):
    [train] = ONE.arrivals
    [unit] = train.units
    unit = replace(unit, type=replace(unit.type, start_up=seconds))
    return replace(ONE, arrivals=(replace(train, units=(unit,)),))


PLAIN = plan(IN, CLEAN, OUT)
CREWED = plan(by(IN, "Ann"), by(CLEAN, "Bob"), by(OUT, "Ann"))
THROUGH = night({}, {}, {"P": "1"}, others_stay=True, yard=changed("Q", electrified=True))
ONWARD = [move(0, 120, "1", "P Q")]
ROOMY = STAFFED.yard.with_lengths({ID["P"]: 300_000})
PAIR = night({}, {}, {"P": "1 2", "C": "3"}, others_stay=True, workers=STAFF, yard=ROOMY)
SPLIT = by(couple("split", 200, 320, "P", "1", "2"), "Cy")
AWAY = by(move(420, 950, "3", "C T S G S P"), "Cy")


def one_way(end):
    parts = (
        replace(part, one_way=end) if part.name == "P" else part for part in THROUGH.yard.parts
    )
    return replace(THROUGH, yard=replace(THROUGH.yard, parts=tuple(parts)))


def on(**changes):
    return replace(ONE, yard=changed(**changes))


RULES = {
    "leaving a one-way road": ((one_way(A), ONWARD), (one_way(B), ONWARD), "P is one-way"),
    "entering a one-way road": (
        (ONE, PLAIN),
        (on(part="C", one_way=B), PLAIN),
        "C is one-way",
    ),
    "the order of tasks": (
        (TWO_TASKS, plan(IN, CLEAN, task(780, 1380, "1", name="check"), OUT)),
        (TWO_TASKS, plan(IN, task(180, 780, "1", name="check"), later(CLEAN, 600), OUT)),
        "must have its clean before its check",
    ),
    "a second window": (
        (on(facility="platform", windows=((0, 100), (180, 780))), PLAIN),
        (on(facility="platform", windows=((0, 400), (401, 780))), PLAIN),
        "platform is closed then",
    ),
    "standing ready": (
        (on(ready_seconds=60), plan(IN, CLEAN, later(OUT, -60))),
        (on(ready_seconds=60), plan(IN, CLEAN, later(OUT, -59))),
        "stand ready for 60 s",
    ),
    "a move's own seconds": ((ONE, PLAIN), (on(move_seconds=1), PLAIN), "at least 181 s"),
    "starting up": ((slow_starter(0), PLAIN), (slow_starter(2), PLAIN), "at least 182 s"),
    "reversing as a job": (
        (replace(ONE, reverses_when_free=True), plan(IN, later(CLEAN, 1856), OUT)),
        (replace(ONE, reverses_when_free=True), plan(IN, later(CLEAN, 1857), OUT)),
        "184 s to reverse",
    ),
    "an arrival's booked track": ((booked("C"), PLAIN), (booked("P"), PLAIN), "booked on track P"),
    "a departure's booked track": (
        (booked(departure="C"), PLAIN),
        (booked(departure="P"), PLAIN),
        "set out from track P",
    ),
    "a move without a driver": (
        (STAFFED, CREWED),
        (STAFFED, plan(IN, *CREWED[2:4])),
        "too few staff do it (driving)",
    ),
    "a split without a driver": ((PAIR, [SPLIT]), (PAIR, [by(SPLIT)]), "driving"),
    "a stranger": (
        (STAFFED, CREWED),
        (STAFFED, plan(by(IN, "Di"), *CREWED[2:4])),
        "Di is not on the staff list",
    ),
    "a skill": (
        (STAFFED, plan(by(IN, "Cy"), by(CLEAN, "Cy"), by(OUT, "Cy"))),
        (STAFFED, plan(by(IN, "Bob"), *CREWED[2:4])),
        "Bob lacks the skill driving",
    ),
    "a break": (
        (STAFFED, plan(*CREWED[1:3], by(replace(OUT, start=2000), "Ann"))),
        (STAFFED, plan(*CREWED[1:3], by(replace(OUT, start=1999), "Ann"))),
        "Ann is not on shift",
    ),
    "a relief": (
        (STAFFED, plan(CREWED[1], by(later(CLEAN, 1), "Bob", "Cy"), CREWED[3])),
        (STAFFED, plan(CREWED[1], by(later(CLEAN, 1), "Bob"), CREWED[3])),
        "nobody takes over",
    ),
    "one job at a time": (
        (PAIR, [SPLIT, by(later(AWAY, -200), "Ann")]),
        (PAIR, [SPLIT, later(AWAY, -200)]),
        "Cy is still busy",
    ),
    "walking": (
        (PAIR, [SPLIT, AWAY]),
        (PAIR, [SPLIT, later(AWAY, -1)]),
        "Cy needs 100 s to walk from P",
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_checker_draws_the_line(rule):
    kept, broken, reason = RULES[rule]
    assert first_violation(*kept) is None
    assert reason in first_violation(*broken).reason


def test_faults_that_can_be_told_apart_are_all_listed():
    hasty = plan(by(replace(IN, end=179), "Bob"), by(replace(CLEAN, end=700), "Bob"), OUT)
    assert [tuple(fault) for fault in violations(STAFFED, hasty)] == [
        (1, "the move takes at least 180 s"),
        (1, "Bob lacks the skill driving"),
        (2, "the task takes 600 s"),
        (3, "too few staff do it (driving)"),
    ]
    assert violations(STAFFED, CREWED) == []


def test_nothing_more_is_said_of_a_train_that_is_not_where_the_plan_has_it():
    two = night({0: "1::clean", 500: "2"}, {3000: "*"}, others_stay=True)
    actions = plan(move(0, 150, "1", "G S P"), CLEAN, OUT, arrive(500, "2"))
    actions.append(move(500, 649, "2", "G S P"))
    assert [fault.action for fault in violations(two, actions)] == [2, 6]
