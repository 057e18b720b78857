"""A trial's charts for W&B. Its worker draws them, since the driver's time caps a large study."""

from io import BytesIO

from experiments.problems import exhibits_of
from experiments.run_folder.records import Result
from experiments.run_folder.storage import Folder


def pictures_of(result: Result, trial: Folder) -> dict[str, bytes]:
    """PNG files by name: those that the trial's folder has, and the others drawn now."""
    pictures = {}
    problem = result.job.recipe["problem"]["name"]
    for exhibit in exhibits_of(problem, {result.job.name: [result.test]}):
        name = f"{exhibit.tracked_as}.png"
        if exhibit.tracked_as and trial.has(name):
            pictures[name] = trial.read(name)
        elif exhibit.tracked_as:
            exhibit.draw().savefig(picture := BytesIO(), format="png")
            pictures[name] = picture.getvalue()
    return pictures
