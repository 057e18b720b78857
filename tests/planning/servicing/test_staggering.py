from dataclasses import replace

from tests.servicing.small import arrive, changed, move, night, task
from tusp_rllib.planning.servicing.finishing.staggering import staggered
from tusp_rllib.servicing.checker.judge import checked_plan

# P has room for one of the two.
CHANGING = night(
    {400: "1:VIRM-4:check"},
    {},
    {"P": "2:VIRM-4"},
    others_stay=True,
    yard=changed("Q", electrified=True),
)
ACTIONS = [
    arrive(400, "1"),
    move(400, 520, "2", "P Q"),
    move(400, 550, "1", "G S P"),
    task(550, 1150, "1", "P", "check"),
]


def starts(scenario, fixed=()):
    plan = staggered(scenario, checked_plan(scenario, ACTIONS), fixed)
    assert plan.solved
    return [action.start for action in plan.actions]


def test_a_move_onto_a_track_waits_a_second_for_the_one_off_it_and_so_does_what_follows():
    assert starts(CHANGING) == [400, 400, 401, 551]


def test_nothing_is_made_late_and_the_past_stays():
    assert starts(replace(CHANGING, end=1150)) == [400, 400, 400, 550]
    assert starts(CHANGING, fixed=ACTIONS[:3]) == [400, 400, 400, 550]
