"""`tusp compile`."""

import compileall
import logging
import tempfile
from pathlib import Path

import tusp_rllib
from tusp_rllib.console import say

_NIGHT_WITH_TASKS = """Time,Type,Event,Tasks
22:00,SLT-4,arrival,cleaning
06:00,SLT-4,departure,
"""


def compile_ahead() -> None:
    """Compile what planning and a first sweep need, so that no run has to. Set-up does this."""
    from tusp_rllib.parking.problem import Parking, generate_nights
    from tusp_rllib.planning.door import plan_timetable

    say("Compiling for this machine. That takes a minute or two, unless it has been done.")
    logging.getLogger("tusp_rllib.kernels.announcing").disabled = True
    compileall.compile_dir(Path(tusp_rllib.__file__).parent, quiet=2)
    for problem in (Parking(), Parking(observation="relations")):
        problem.plans(lambda seen: seen["action_mask"].argmax(1), generate_nights(count=1))
    _compile_training()
    with tempfile.TemporaryDirectory() as folder:
        timetable = Path(folder, "night.csv")
        timetable.write_text(_NIGHT_WITH_TASKS, encoding="utf-8")
        plan_timetable(timetable, "kleine-binckhorst")
    say("Done.")


def _compile_training() -> None:
    """The larger kernels of the default sweep, which each of its workers would compile."""
    from tusp_rllib.batch import MASK, random_stream
    from tusp_rllib.networks.policy import try_out
    from tusp_rllib.networks.settings import NetworkSettings
    from tusp_rllib.parking.problem import Parking

    problem = Parking(reward="expected")
    batch = problem.batch(1, random_stream("train"))
    batch.step(batch.reset().observation[MASK].argmax(1))
    try_out(problem.observation_space(), NetworkSettings())
