"""The depot as a Gymnasium env."""

from typing import Any

from tusp_rllib.depot.batch import Simulator
from tusp_rllib.env import BatchEnv
from tusp_rllib.errors import at
from tusp_rllib.registry import as_problem


class DepotEnv(BatchEnv):
    """One night of a real depot. Keyword arguments are the settings of `Depot`.

    Observation: a dict. `action_mask` (48,) marks the wishes on offer, `options` (48, feature)
        describes each by what it would do, and `context` says how the night stands.
    Action: a wish: let the next train arrive or leave, or park, serve, split or join one. Where
        there is only one, it plays itself.
    Reward: -1 to -0.5 for a lost night, by how far it got; about -0.01 for a move that no event or
        task needs; and a little for what a shift would frown at.
    Ending: terminated when the night is solved, when no wish is left that keeps the next event on
        time, or at an illegal action. A night is never truncated.

    >>> import gymnasium, tusp_rllib
    >>> env = gymnasium.make("tusp/Depot-v0", trains=6)
    >>> observation, info = env.reset(seed=0)
    >>> observation, reward, ended, _, info = env.step(observation["action_mask"].argmax())
    """

    metadata: dict[str, Any] = {"render_modes": ["ansi"], "render_fps": 2}  # noqa: RUF012
    batch: Simulator

    def __init__(self, render_mode: str | None = None, **settings: Any) -> None:
        with at("depot env"):
            problem = as_problem(settings | {"name": "depot"})
        super().__init__(problem, render_mode)

    def render(self) -> Any:
        """Each track's units in a row. A star marks one that still needs a task."""
        if self.render_mode is None:
            return None
        [play] = self.batch.plays
        lines = (f"{name:>6} {units}".rstrip() for name, units in play.tracks().items())
        return "\n".join([f"second {play.desk.progress[0].busy}", *lines])
