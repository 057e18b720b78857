"""`python -m experiments.grid`: the earlier name of `experiments.tune_rescheduling_rule`."""

from experiments.tune_rescheduling_rule import app
from tusp_rllib import console

if __name__ == "__main__":
    console.run(app, "python -m experiments.grid")
