from dataclasses import replace

import pytest

from tests.servicing.small import arrive, couple, leave, move, night, task
from tusp_rllib.servicing.checker import first_violation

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
        # Coupled units are cleaned side by side, not one after the other.
        (
            night({}, {}, {"C": "1::clean 2::clean"}, {"C": "* *"}, end=600),
            [task(0, 600, "12")],
        ),
    ],
)
def test_a_plan_at_the_edge_of_the_rules_passes(scenario, plan):
    assert first_violation(scenario, plan) is None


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
    "a late exit": (ONE, [*SERVED[:4], leave(3001, "1")], "no departure is due"),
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
        [*ON_P[:2], task(4400, 5000, "1", "P", "check")],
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
    "overrunning the night": (replace(ONE, end=2999), SERVED, "ends after the night does"),
}
FAULTS = MISSED_BY_THE_EVALUATOR | OTHER_FAULTS


@pytest.mark.parametrize("fault", FAULTS)
def test_the_checker_refuses(fault):
    scenario, plan, reason = FAULTS[fault]
    assert reason in first_violation(scenario, plan).reason
