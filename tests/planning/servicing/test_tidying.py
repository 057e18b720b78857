from tests.servicing.small import arrive, couple, leave, move, night, task
from tusp_rllib.planning.servicing.finishing.tidying import tidied
from tusp_rllib.servicing.checker.judge import checked_plan

NIGHT = night({0: "1::clean 2"}, {9000: "* *"})
NEEDED = [
    arrive(0, "12"),
    move(0, 180, "12", "G S T C"),
    task(1000, 1600, "12"),
    move(8000, 8180, "12", "C T S G"),
    leave(9000, "12"),
]
RECOUPLING = [couple("split", 200, 320, "C", "1", "2"), couple("combine", 400, 580, "C", "1", "2")]
ROUND_TRIP = [move(2000, 3000, "12", "C T S G S P"), move(4000, 5000, "12", "P S G S T C")]


def test_a_round_trip_and_a_recoupling_are_left_out():
    plan = checked_plan(NIGHT, NEEDED + RECOUPLING + ROUND_TRIP)
    assert plan.solved
    assert list(tidied(NIGHT, plan).actions) == NEEDED


def test_what_has_already_happened_stays():
    plan = checked_plan(NIGHT, NEEDED + RECOUPLING + ROUND_TRIP)
    assert set(tidied(NIGHT, plan, fixed=RECOUPLING[:1]).actions) == {*NEEDED, *RECOUPLING}


def test_a_last_move_is_left_out_if_the_train_may_stay_where_it_was():
    staying = night({0: "1 2"}, {}, others_stay=True)
    plan = checked_plan(staying, NEEDED[:2] + ROUND_TRIP[:1])
    assert list(tidied(staying, plan).actions) == NEEDED[:2]
