from dataclasses import replace

import pytest

from tests.servicing.small import ID, arrive, changed, couple, leave, move, night, task
from tusp_rllib.servicing.checker.judge import checked_plan, first_violation, review, with_staff
from tusp_rllib.servicing.model import Closure, Worker
from tusp_rllib.servicing.thesis import thesis_night

ONE = night({0: "1::clean"}, {3000: "*"})
IN = move(0, 180, "1", "G S T C")
CLEAN = task(180, 780, "1")
OUT = move(2820, 3000, "1", "C T S G")
SERVED = [arrive(0, "1"), IN, CLEAN, OUT, leave(3000, "1")]

TWO = night({0: "1", 500: "2"}, {3000: "*", 4000: "*"})
ON_P = [arrive(0, "1"), move(0, 150, "1", "G S P"), arrive(500, "2"), move(500, 650, "2", "G S P")]
PAIR = night({0: "1 2:SLT-6"}, {3000: "*", 4000: "*:SLT-6"})
PAIR_ON_P = [arrive(0, "12"), move(0, 150, "12", "G S P")]
JOINED = night({0: "1::clean", 500: "2"}, {3000: "* *"})
ON_C = [arrive(0, "1"), IN, arrive(500, "2"), move(500, 680, "2", "G S T C")]
JOIN_AND_GO = [
    couple("combine", 800, 980, "C", "1", "2"),
    move(2820, 3000, "21", "C T S G"),
    leave(3000, "21"),
]

BOTH_DIRTY = night({}, {}, {"C": "1::clean 2::clean"}, {"C": "* *"}, end=1200)
PARKABLE = changed("G", parking=True)
# Q has no wires, so only on this yard can two trains move without meeting.
APART = night({0: "1"}, {}, {"P": "2"}, {"C": "1", "Q": "2"}, yard=changed("Q", electrified=True))
AT_ONCE = [arrive(0, "1"), IN, move(0, 120, "2", "P Q")]
TO_CHECK = night({}, {}, {"P": "1::check", "C": "2::check"}, others_stay=True)
CHECKS = [task(0, 600, "1", "P", "check"), task(599, 1199, "2", "C", "check")]
CHECKER = Worker("one", ("check",))


def closing(scenario, part, start, end, **others):
    return replace(scenario, closures=(Closure((ID[part],), start, end, **others),))


def but(old, *new):
    return [action for action in SERVED if action != old] + list(new)


@pytest.mark.parametrize(
    ("scenario", "plan"),
    [
        (ONE, SERVED),
        # 184 s of standing are just enough to reverse an SLT-4.
        (night({0: "1"}, {484: "*"}), [*ON_P[:2], move(334, 484, "1", "P S G"), leave(484, "1")]),
        (JOINED, [*ON_C, CLEAN, *JOIN_AND_GO]),
        (
            PAIR,
            [
                *PAIR_ON_P,
                couple("split", 150, 270, "P", "1", "2"),
                *(move(2850, 3000, "1", "P S G"), leave(3000, "1")),
                *(move(3850, 4000, "2", "P S G"), leave(4000, "2")),
            ],
        ),
        # Three SLT-4 are 208.08 m, and so is P.
        (
            night({0: "1 2 3"}, {}, staying={"P": "* * *"}),
            [arrive(0, "123"), move(0, 150, "123", "G S P")],
        ),
        (BOTH_DIRTY, [task(0, 1200, "12")]),
        (
            replace(BOTH_DIRTY, yard=changed(facility="platform", side_by_side=True)),
            [task(0, 600, "12")],
        ),
        # Combined first, and then served.
        (JOINED, [*ON_C, JOIN_AND_GO[0], task(980, 1580, "21"), *JOIN_AND_GO[1:]]),
        (night({0: "1"}, {184: "*"}, yard=PARKABLE), [arrive(0, "1"), leave(184, "1")]),
        (
            night({0: "1", 1: "2"}, {400: "2 1"}, yard=PARKABLE),
            [
                arrive(0, "1"),
                arrive(1, "2"),
                couple("combine", 1, 181, "G", "2", "1"),
                leave(400, "21"),
            ],
        ),
        (APART, AT_ONCE),
        (TO_CHECK, [CHECKS[0], task(4400, 5000, "2", "C", "check")]),
        (replace(TO_CHECK, workers=(CHECKER, replace(CHECKER, name="two"))), CHECKS),
        # One worker takes over from another.
        (
            replace(
                ONE,
                workers=(
                    Worker("a", ("clean",), ((0, 400),)),
                    Worker("b", ("clean",), ((400, 780),)),
                ),
            ),
            SERVED,
        ),
        (closing(ONE, "S", 180, 2820), SERVED),
        (closing(ONE, "C", 2820, 9000), SERVED),
        (closing(ONE, "C", 180, 9000, cleared=False), SERVED),
        # P is too short for both, and the file lists the move onto it first.
        (
            night(
                {400: "1:VIRM-4"},
                {},
                {"P": "2:VIRM-4"},
                {"P": "1:VIRM-4", "Q": "2:VIRM-4"},
                yard=APART.yard,
            ),
            [arrive(400, "1"), move(400, 550, "1", "G S P"), move(400, 520, "2", "P Q")],
        ),
    ],
)
def test_a_plan_at_the_edge_of_the_rules_passes(scenario, plan):
    assert first_violation(scenario, with_staff(scenario, plan)) is None


def test_a_reversal_inside_a_move_turns_the_train_round():
    turned = night({}, {}, {"P": "1 2:SLT-6"}, {"C": "1 2:SLT-6"})
    same = night({}, {}, {"P": "1 2:SLT-6"}, {"C": "2:SLT-6 1"})
    plan = [move(400, 1004, "12", "P S G S T C")]
    assert first_violation(turned, plan) is None
    assert "must stand on track C" in first_violation(same, plan).reason


MISSED_BY_THE_EVALUATOR = {
    "driving through a parked train": (
        TWO,
        [*ON_P[:3], move(500, 710, "2", "G S P Q")],
        "a train stands in its way on P",
    ),
    "a route with gaps": (ONE, but(IN, move(0, 180, "1", "G T C")), "G does not adjoin T"),
    "an exit from a parking track": (
        ONE,
        [*SERVED[:3], leave(3000, "1", "C")],
        "leaves from another track",
    ),
    "no time to reverse on a track": (
        TWO,
        [*ON_P[:2], move(333, 483, "1", "P S G")],
        "must first stand 184 s",
    ),
    "no time to reverse inside a move": (
        night({0: "1"}, {3000: "*"}),
        [*ON_P[:2], move(400, 913, "1", "P S G S T C")],
        "takes at least 514 s",
    ),
    "a skipped task": (ONE, but(CLEAN), "still needs its task clean"),
    "a task skipped before a combine": (JOINED, [*ON_C, *JOIN_AND_GO], "still needs its task"),
    "one service too many at a facility": (
        night({0: "1::clean", 500: "2::clean"}, {}),
        [*ON_C, CLEAN, task(779, 1379, "2")],
        "platform has no free place",
    ),
    "an early arrival": (night({100: "1"}, {}), [arrive(0, "1")], "not at the timetable's time"),
    "lingering on the gateway": (TWO, [ON_P[0], ON_P[2]], "gateway G is not clear"),
    "parking on the gateway": (
        night({0: "1"}, {3000: "*"}),
        [*ON_P[:2], move(400, 550, "1", "P S G"), move(900, 1050, "1", "G S P")],
        "G is not for parking",
    ),
    "a late train left out": (
        night({0: "1::clean", 5000: "2"}, {3000: "*"}),
        SERVED,
        "never arrives",
    ),
    "an empty plan": (ONE, [], "never arrives"),
    "a short move with slack": (ONE, but(IN, replace(IN, end=179)), "at least 180 s"),
    "a short task with slack": (ONE, but(CLEAN, replace(CLEAN, end=779)), "takes 600 s"),
    "mirrored units": (
        night({0: "1 2:SLT-6"}, {3000: "*:SLT-6 *"}),
        [*PAIR_ON_P, move(2850, 3000, "12", "P S G"), leave(3000, "12")],
        "asks for SLT-6+SLT-4",
    ),
}
OTHER_FAULTS = {
    "an overfull track": (
        night({0: "1:VIRM-4", 500: "2:SLT-6"}, {}),
        ON_P,
        "track P is 1.02 m too short",
    ),
    "leaving past a train": (TWO, [*ON_P, move(900, 1050, "1", "P S G")], "stands in its way"),
    "two movements at once": (
        night({0: "1"}, {}, {"C": "2"}),
        [*ON_P[:2], move(149, 329, "2", "C T S G")],
        "another train is still moving",
    ),
    "from branch to branch": (
        TWO,
        [*ON_P[:2], move(400, 580, "1", "P S T C")],
        "S does not lead from P to T",
    ),
    "reversing where it is forbidden": (
        TWO,
        [arrive(0, "1"), move(0, 900, "1", "G S T W T C")],
        "may not reverse on W",
    ),
    "parking where it is forbidden": (
        night({0: "1"}, {}, staying={"W": "*"}),
        [arrive(0, "1"), move(0, 180, "1", "G S T W")],
        "not for parking",
    ),
    "no wires": (TWO, [arrive(0, "1"), move(0, 210, "1", "G S P Q")], "Q is not electrified"),
    "a move over the gateway at an arrival": (
        TWO,
        [*ON_P[:3], move(400, 914, "1", "P S G S T C")],
        "gateway G is not clear",
    ),
    "a late exit": (ONE, [*SERVED[:4], leave(3001, "1")], "it is 1 s late"),
    "an early exit": (ONE, [*SERVED[:4], leave(2999, "1")], "no departure is due"),
    "an exit without a move": (
        night({0: "1"}, {3000: "*"}),
        [arrive(0, "1"), leave(3000, "1")],
        "not brought to the gateway",
    ),
    "the wrong type": (night({0: "1::clean"}, {3000: "*:SLT-6"}), SERVED, "asks for SLT-6"),
    "the wrong unit": (night({0: "1::clean"}, {3000: "7"}), SERVED, "asks for SLT-4"),
    "a train that never leaves": (ONE, SERVED[:3], "is not served"),
    "a task away from its facility": (
        ONE,
        [*ON_P[:2], task(200, 800, "1", "P")],
        "platform is not at P",
    ),
    "a facility that is closed": (
        night({0: "1::check"}, {}),
        [*ON_P[:2], task(4401, 5001, "1", "P", "check")],
        "crew is closed then",
    ),
    "moving during a task": (ONE, but(OUT, move(700, 880, "1", "C T S G")), "still busy"),
    "a short split": (PAIR, [*PAIR_ON_P, couple("split", 150, 269, "P", "1", "2")], "takes 120 s"),
    "a split on the gateway": (
        PAIR,
        [arrive(0, "12"), couple("split", 0, 120, "G", "1", "2")],
        "may not split or combine",
    ),
    "a short combine": (TWO, [*ON_P, couple("combine", 700, 879, "P", "1", "2")], "takes 180 s"),
    "overrunning the night": (replace(ONE, end=2999), SERVED, "due after the night ends"),
    "work after the night": (BOTH_DIRTY, [task(1, 1201, "12")], "1 s after the night ends"),
    "coupled units served at once": (BOTH_DIRTY, [task(0, 1199, "12")], "served in turn"),
    "two moves where the yard allows one": (
        replace(APART, yard=replace(APART.yard, one_move_at_a_time=True)),
        AT_ONCE,
        "another train is still moving",
    ),
    "no time to reverse on a gateway": (
        night({0: "1"}, {183: "*"}, yard=PARKABLE),
        [arrive(0, "1"), leave(183, "1")],
        "must first stand 184 s",
    ),
    "a departure past a later arrival": (
        night({0: "1", 1: "2"}, {400: "1"}, yard=PARKABLE),
        [arrive(0, "1"), arrive(1, "2"), leave(400, "1")],
        "stands in its way on track G",
    ),
    "a departure during a move onto its track": (
        night({0: "1"}, {400: "1"}, {"P": "2"}, yard=PARKABLE),
        [arrive(0, "1"), move(300, 450, "2", "P S G"), leave(400, "1")],
        "moving onto track G",
    ),
    "a closed switch": (closing(ONE, "S", 179, 500), SERVED, "S is closed then"),
    "an arrival in through traffic": (
        closing(ONE, "G", 0, 1, cause="through traffic"),
        SERVED,
        "G is reserved for through traffic",
    ),
    "standing on a closed track": (closing(ONE, "C", 2819, 2820), SERVED, "while unit 1 stands"),
    "staying on a closed track": (closing(TO_CHECK, "P", 9000, 9100), CHECKS, "P is closed"),
    "one worker in two places": (replace(TO_CHECK, workers=(CHECKER,)), CHECKS, "too few staff"),
    "a task past the end of a shift": (
        replace(ONE, workers=(Worker("a", ("clean",), ((0, 779),)),)),
        SERVED,
        "too few staff",
    ),
    "an optional task skipped unasked": (
        night({0: "1::clean?"}, {3000: "*"}),
        but(CLEAN),
        "still needs its task",
    ),
    "a needed task skipped": (replace(ONE, skip_optional=True), but(CLEAN), "still needs its task"),
}
FAULTS = MISSED_BY_THE_EVALUATOR | OTHER_FAULTS


@pytest.mark.parametrize("fault", FAULTS)
def test_the_checker_refuses(fault):
    scenario, plan, reason = FAULTS[fault]
    assert reason in first_violation(scenario, with_staff(scenario, plan)).reason


def test_lateness_sums_held_arrivals_and_late_departures():
    held = [
        arrive(20, "1"),
        *(replace(step, start=step.start + 50, end=step.end + 50) for step in SERVED[1:]),
    ]
    delays = review(ONE, held).delays
    assert [(delay.kind, delay.due, delay.seconds) for delay in delays] == [
        ("arrival", 0, 20),
        ("departure", 3000, 50),
    ]
    plan = checked_plan(ONE, held)
    assert (plan.solved, plan.complete, plan.lateness) == (False, True, 70)
    assert not checked_plan(ONE, held[:-1]).complete


def test_a_late_train_serves_the_departure_that_names_it():
    scenario = night({0: "1", 500: "2"}, {900: "*", 1000: "2"})
    plan = [*ON_P, move(900, 1050, "2", "P S G"), leave(1050, "2")]
    plan += [move(1050, 1200, "1", "P S G"), leave(1200, "1")]
    assert [delay.seconds for delay in review(scenario, plan).delays] == [50, 300]


@pytest.mark.parametrize(("seconds", "skipped"), [(600, (("1", "clean"),)), (1200, ())])
def test_optional_tasks_are_done_if_the_action_has_time_for_them(seconds, skipped):
    scenario = night({}, {}, {"C": "1::clean? 2::clean"}, others_stay=True, skip_optional=True)
    assert review(scenario, [task(0, seconds, "12")]) == (None, (), skipped)


def test_a_worker_with_two_skills_takes_the_task_that_nobody_else_can():
    both = Worker("both", ("check", "clean"))
    scenario = night({}, {}, {"P": "1::check", "C": "2::clean"}, others_stay=True)
    plan = [CHECKS[0], task(0, 600, "2")]
    two, one = (replace(scenario, workers=workers) for workers in [(both, CHECKER), (both,)])
    assert [action.by for action in with_staff(two, plan)] == [("one",), ("both",)]
    assert first_violation(two, with_staff(two, plan)) is None
    assert "too few staff" in first_violation(one, with_staff(one, plan)).reason


@pytest.mark.parametrize(
    ("scenario", "plan", "valid"),
    [
        (BOTH_DIRTY, [task(0, 600, "12")], True),
        (closing(ONE, "S", 0, 9000), SERVED, True),
        (APART, AT_ONCE, False),
        (TO_CHECK, [CHECKS[0], task(4400, 5000, "2", "C", "check")], False),
        (night({0: "1"}, {184: "*"}, yard=PARKABLE), [arrive(0, "1"), leave(184, "1")], False),
    ],
)
def test_the_thesis_rules_judge_these_the_other_way(scenario, plan, valid):
    assert (first_violation(thesis_night(scenario), plan) is None) == valid
    assert (first_violation(scenario, plan) is None) != valid
