from experiments.studies.arms import arms_of
from experiments.studies.reading import read_study


def test_grids_multiply_and_ranges_are_drawn_repeatably():
    settings = [
        "algorithms=[ppo]",
        "samples=3",
        "problem.lookahead={grid: [1, 5]}",
        "training.lr={log_uniform: [1e-4, 1e-2]}",
    ]
    arms = arms_of(read_study("smoke", settings), "")
    recipes = [arm.extremes()[0] for arm in arms]
    assert [recipe.problem.lookahead for recipe in recipes] == [1, 1, 1, 5, 5, 5]
    assert (
        len({recipe.training.lr for recipe in recipes if 1e-4 <= recipe.training.lr <= 1e-2}) == 3
    )
    assert len({arm.name for arm in arms}) == 6
    assert arms == arms_of(read_study("smoke", settings), "")
