from tests.servicing.small import night
from tusp_rllib.servicing.model import FOREVER, Worker
from tusp_rllib.servicing.staff import staff_limits

TRAINS = {"P": "1::check", "C": "2::clean"}


def limits(*workers):
    found = staff_limits(night({}, {}, TRAINS, workers=workers))
    return {("+".join(sorted(skills)), start, end): most for skills, start, end, most in found}


def test_skills_that_share_no_worker_are_limited_apart():
    assert limits(Worker("a", ("check",), ((0, 500),))) == {
        ("check", 0, 500): 1,
        ("check", 500, FOREVER): 0,
        ("clean", 0, FOREVER): 0,
    }


def test_a_worker_with_two_skills_counts_once_for_both():
    assert limits(Worker("a", ("check", "clean")))["check+clean", 0, FOREVER] == 1


def test_a_night_without_workers_has_no_limits():
    assert limits() == {}
