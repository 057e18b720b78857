import pytest

from experiments.studies.arms import arms_of
from experiments.studies.inputs import Inputs
from experiments.studies.reading import read_study
from experiments.studies.tuned import tuned_cases
from tusp_rllib.errors import InputError


def arms_with(*settings):
    return arms_of(read_study("smoke", list(settings)), "", Inputs())


def test_grids_multiply_and_ranges_are_drawn_repeatably():
    settings = [
        "algorithms=[ppo]",
        "samples=3",
        "problem.lookahead={grid: [1, 5]}",
        "training.lr={log_uniform: [1e-4, 1e-2]}",
    ]
    arms = arms_with(*settings)
    recipes = [arm.extremes()[0] for arm in arms]
    assert [recipe.problem.lookahead for recipe in recipes] == [1, 1, 1, 5, 5, 5]
    assert (
        len({recipe.training.lr for recipe in recipes if 1e-4 <= recipe.training.lr <= 1e-2}) == 3
    )
    assert len({arm.name for arm in arms}) == 6
    assert arms == arms_with(*settings)


def test_an_arm_may_have_a_name_of_its_own():
    arms = arms_with(
        "algorithms={dqn: {}, one/step: {algorithm: dqn, n_step: 1}, one step: {algorithm: ppo}}",
        "algorithms.one step.lr=0.5",
    )
    jobs = [job for arm in arms for job in arm.jobs([0])]
    assert [(job.name, job.arm_name, job.algorithm) for job in jobs] == [
        ("dqn-seed0", "", "dqn"),
        ("one_step-1-seed0", "one/step", "dqn"),
        ("one_step-2-seed0", "one step", "ppo"),
    ]
    assert [job.recipe["training"] for job in jobs] == [{}, {"n_step": 1}, {"lr": 0.5}]


def test_a_budget_takes_the_place_of_the_other_kind():
    settings = ["algorithms={dqn: {}, ppo: {env_steps: 1e3}}", "cpu_seconds=2.5"]
    jobs = [job for arm in arms_with(*settings) for job in arm.jobs([0])]
    assert [(job.budget, job.budget_unit) for job in jobs] == [
        (2.5, "cpu_seconds"),
        (1000, "env_steps"),
    ]
    assert "env_steps" not in jobs[0].recipe
    assert [jobs[0].evaluations_due({"cpu_seconds": spent}, 5) for spent in (0.4, 0.5, 9)] == [
        0,
        1,
        5,
    ]


CASES = (
    "cases={near: {problem: {lookahead: 1}, test_nights: 7},"
    " wide: {network: {width: 64}, training: {lr: 0.1, gamma: 0.9}}}"
)


def test_every_algorithm_runs_on_every_case_with_its_own_settings_on_top():
    arms = arms_with(CASES, "problem.nights=crowded", "algorithms={dqn: {}, ppo: {lr: 0.5}}")
    assert [arm.name for arm in arms] == ["dqn-0-near", "ppo-1-near", "dqn-2-wide", "ppo-3-wide"]
    recipes = [arm.extremes()[0] for arm in arms]
    assert {recipe.problem.nights for recipe in recipes} == {"crowded"}
    assert [recipe.problem.lookahead for recipe in recipes] == [1, 1, 5, 5]
    assert [recipe.network.width for recipe in recipes] == [48, 48, 64, 64]
    assert [recipe.training.lr for recipe in recipes] == [0.003, 0.5, 0.1, 0.5]
    study = read_study("smoke", [CASES])
    cases = [arm.jobs([0])[0].case for arm in arms]
    assert [study.nights("test_nights", case) for case in cases] == [7, 7, 100, 100]


FOR_PPO = ("algorithms={dqn: {}, ppo: {lr: 0.5}}", CASES, "cases.wide.algorithms.ppo={lr: 0.2}")


def test_a_case_has_the_last_word_on_one_algorithm():
    rates = [arm.extremes()[0].training.lr for arm in arms_with(*FOR_PPO)]
    assert rates == [0.003, 0.5, 0.1, 0.2]


def test_an_algorithm_that_a_case_names_can_be_left_out():
    assert [arm.algorithm for arm in arms_with(*FOR_PPO, "algorithms=[dqn]")] == ["dqn", "dqn"]


def test_a_case_cannot_name_an_algorithm_that_the_study_lacks():
    with pytest.raises(InputError, match=r"cases\.wide: .*'pop'"):
        arms_with(*FOR_PPO, "cases.wide.algorithms.pop.lr=0.2")


def test_a_bad_setting_of_a_case_is_refused_with_its_name():
    with pytest.raises(InputError, match=r"wide: dqn: .*width"):
        arms_with(CASES, "cases.wide.network.width=1")


def test_a_case_has_its_own_budgets():
    cases = "cases={long: {}, short: {env_steps: 500, tuning: {env_steps: 100}}}"
    study = read_study("smoke", ["algorithms=[ppo]", "tuning={env_steps: 9000}", cases])
    arms = arms_of(study, "", Inputs())
    assert [arm.jobs([0])[0].budget for arm in arms] == [30_000, 500]
    assert [arm.tuning_jobs(study.tuning)[0].budget for arm in arms] == [9000, 100]


def test_tuned_settings_come_by_name_and_give_way_to_the_studys_own():
    published = tuned_cases()["crowded"]["algorithms"]
    own = "algorithms={ppo: {}, mine: {algorithm: dqn, lr: 0.5}}"
    ppo, dqn = (arm.extremes()[0] for arm in arms_with("tuned=crowded", own, "training.envs=7"))
    assert ppo.problem.observation == "relations"
    assert (ppo.training.lr, ppo.training.envs) == (published["ppo"]["lr"], 7)
    assert (dqn.training.lr, dqn.training.n_step) == (0.5, published["dqn"]["n_step"])
    with pytest.raises(InputError, match=r"tuned: .*crowded"):
        arms_with("tuned=crowdd")
