"""Servicing as a Gymnasium env."""

from typing import Any

from tusp_rllib.env import BatchEnv
from tusp_rllib.errors import at
from tusp_rllib.kernels.records import Record
from tusp_rllib.registry import as_problem
from tusp_rllib.servicing.batch import Simulator
from tusp_rllib.servicing.problem import Servicing


class ServicingEnv(BatchEnv):
    """One night on a yard with routes. Keyword arguments are the settings of `Servicing`.

    Observation: a dict. By default `action_mask` (160,) marks the options on offer, `options`
        (160, 54) describes each, and `context` (69,) the night.
    Action: an option: wait, move a train, start a task, split or combine. Where there is only one,
        it plays itself.
    Reward: 1 for a solved night, at most 0.7 for a failed one, and -0.002 a move, unless the
        setting `reward` names another.
    Ending: terminated when the night is solved, when an arrival or a departure is missed, or at an
        illegal action. A night is never truncated.
    """

    metadata: dict[str, Any] = {"render_modes": ["ansi"], "render_fps": 2}  # noqa: RUF012
    batch: Simulator
    problem: Servicing

    def __init__(self, render_mode: str | None = None, **settings: Any) -> None:
        with at("servicing env"):
            problem = as_problem(settings | {"name": "servicing"})
        super().__init__(problem, render_mode)

    def render(self) -> Any:
        """Each track's trains from A to B, by length; a star marks one that still needs a task."""
        if self.render_mode is None:
            return None
        state = self.batch.state
        lines = [f"second {state.night[0]['now']}"]
        for index, track in enumerate(self.problem.yard_model.tracks):
            slots = state.stacks[0, index, : state.tracks[0, index]["trains"]]
            shown = (_label(train) for train in state.trains[0, slots])
            lines.append(f"{track.name:>6} {' '.join(shown)}".rstrip())
        return "\n".join(lines)


def _label(train: Record) -> str:
    star = "*" if train["tasks"] else ""
    return f"[{train['length'] // 1000} m{star}]"
