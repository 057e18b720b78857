"""The protocol between a problem and the learners: many episodes as arrays.

A batch has one row per decision maker: a night, or one agent among several that share a world.
Rows need not decide at the same time, which covers forced moves, waiting agents and finished
episodes alike.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from tusp_rllib.settings import Settings

if TYPE_CHECKING:  # Planning a night should not wait for Gymnasium to load.
    from gymnasium import spaces

Array = NDArray[Any]
Observation = dict[str, Array]
"""Named columns, each with one entry per row."""
Actor = Callable[[Observation], Array]
"""Chooses one action per row, from the observation alone."""

MASK = "action_mask"
"""Every observation holds a boolean array of legal actions under this key."""
HABIT = "habit"
"""Optional. Decisions that should be made alike share a number here; 0 marks all others."""
OPTION_SCALE = 32
"""Optional `options` describe each action in bytes, in which this number stands for 1."""

Split = Literal["train", "validation", "test", "file"]


def random_stream(split: Split, *seed: int) -> np.random.Generator:
    """A generator that no other split can reach, whatever seeds the two are given."""
    return np.random.default_rng([int.from_bytes(split[:4].encode()), len(seed), *seed])


def take(observation: Observation, rows: Array | slice | int) -> Observation:
    """Some rows of every column."""
    return {key: rows_of(column, rows) for key, column in observation.items()}


def rows_of(column: Array, rows: Array | slice | int) -> Array:
    """`column[rows]`, which for a list of rows numpy's `take` copies faster."""
    listed = isinstance(rows, np.ndarray) and rows.dtype.kind == "i"
    return column.take(rows, axis=0) if listed else column[rows]  # type: ignore[arg-type]


def with_mask(boxes: "Mapping[str, spaces.Space[Array]]", actions: int) -> "spaces.Dict":
    """An observation space of these boxes and the mask."""
    from gymnasium import spaces

    return spaces.Dict({**boxes, MASK: spaces.Box(0, 1, (actions,), np.bool_)})  # type: ignore[arg-type]


def blank(boxes: "Mapping[str, spaces.Space[Array]]", rows: int) -> Observation:
    """An observation of zeros, for a simulator to write into."""
    return {key: np.zeros((rows, *(box.shape or ())), box.dtype) for key, box in boxes.items()}


class Step(NamedTuple):
    """One entry per row. A batch reuses these arrays, so copy what you keep."""

    observation: Observation
    deciding: Array
    """The row needs an action now. The actions of other rows are ignored."""
    reward: Array
    """Earned since the previous step, and owed to the row's latest decision."""
    terminated: Array
    """The episode ended. In an endless batch the observation may belong to the next one."""
    truncated: Array
    """The episode was cut short. The observation is its last, and the row is not deciding."""
    solved: Array
    """The episode ended in success."""
    mistakes: Array | None = None
    """If a problem allows several tries: how many were just refused in this same state."""


def empty_step(space: "spaces.Dict", rows: int) -> Step:
    """A step of zeros, for a simulator to write into."""
    return Step(
        observation=blank(space.spaces, rows),
        deciding=np.zeros(rows, bool),
        reward=np.zeros(rows, np.float32),
        terminated=np.zeros(rows, bool),
        truncated=np.zeros(rows, bool),
        solved=np.zeros(rows, bool),
    )


class Batch(Protocol):
    """A simulator that plays one episode per row."""

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        """Start new episodes.

        With `plays`, the rows form that many equal blocks which play the same episodes.
        Unless `endless`, a row whose episode has ended stays idle.
        """

    def step(self, actions: Array) -> Step:
        """Take one action per row, and play on."""


@dataclass(frozen=True)
class Score:
    """How one policy did on a set of episodes."""

    metrics: dict[str, float]
    """Always the problem's objective. A name with a slash is a breakdown, as `solve_rate/14`."""
    solved: list[bool]
    """Per episode."""
    details: dict[str, Any] = field(default_factory=dict)
    """JSON for the problem's own tables and charts."""

    def parts(self, metric: str) -> dict[str, float]:
        """The breakdown of a metric, by what follows its slash."""
        prefix = f"{metric}/"
        return {
            name.removeprefix(prefix): value
            for name, value in self.metrics.items()
            if name.startswith(prefix)
        }


class Problem(Settings):
    """All that training and experiments know of a problem."""

    objective: ClassVar[str] = "solve_rate"
    """The metric of its scores that tuning maximises, and that the learning curves show."""
    validation_episodes: ClassVar[int] = 1000
    test_episodes: ClassVar[int] = 3000
    """How many a study takes, unless it says."""

    name: str

    @abstractmethod
    def observation_space(self) -> "spaces.Dict":
        """The boxes of one row, with the mask among them."""

    @abstractmethod
    def batch(self, size: int, rng: np.random.Generator) -> Batch:
        """`size` rows of training episodes."""

    @abstractmethod
    def episodes(self, count: int, rng: np.random.Generator) -> Sequence[Any]:
        """Episodes to evaluate on."""

    def describe_episodes(self) -> str:
        """A few words for a heading, such as "crowded nights"."""
        return f"episodes of {self.name}"

    def remarks(self) -> list[str]:
        """What a sweep should tell its user before it starts."""
        return []

    def check_fit(self, episodes: Sequence[Any]) -> None:
        """Raise an InputError if a policy for this problem cannot play these episodes."""

    @abstractmethod
    def score(self, actor: Actor, episodes: Sequence[Any], *, thorough: bool = False) -> Score:
        """Play the episodes, and count what the checker passes. `thorough` adds slower metrics."""

    def references(self, episodes: Sequence[Any], solved: Sequence[bool]) -> dict[str, Score]:
        """Baselines and ceilings. `solved` marks episodes that are known to have a plan."""
        return {}

    def action_space(self) -> "spaces.Discrete":
        """One action per entry of the mask."""
        from gymnasium import spaces

        (actions,) = self.observation_space()[MASK].shape or ()
        return spaces.Discrete(actions)

    def network_defaults(self) -> dict[str, Any]:
        """The network that suits this problem, for a study that names none."""
        return {}

    def training_defaults(self, family: str) -> dict[str, Any]:
        """Training settings that suit this problem. `family` is `dqn`, `ppo`, `reinforce` or ""."""
        return {}

    def inherited(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The settings that fine-tuning takes over from a policy, beneath the `given` ones."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def features_added_to(self, earlier: "Problem") -> int:
        """How many columns its items have after those of `earlier`, if it keeps all of those."""
        return 0

    def modules(self) -> set[str]:
        """The modules that its settings name, which a cluster's nodes must have too."""
        return set()

    @classmethod
    def stored(cls, settings: dict[str, Any]) -> Self:
        """The problem that a policy file describes. No code that the settings name may run."""
        return cls.parse(settings, "")
