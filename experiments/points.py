"""`python -m experiments.points`: the earlier name of `experiments.tune_servicing_rule`."""

from experiments.tune_servicing_rule import app
from tusp_rllib import console

if __name__ == "__main__":
    console.run(app, "python -m experiments.points")
