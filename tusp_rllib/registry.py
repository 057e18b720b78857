"""Problems, networks and algorithms by name, ours and other people's alike.

A name is one of ours, one that an installed package registers as an entry point, or an import path
`module:Class`. Entries are import paths too, so that using one part loads no other.
"""

import inspect
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from tusp_rllib.batch import Problem
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


@dataclass(frozen=True)
class Entry:
    """Where a part's code is, as `module:name`."""

    code: str
    settings: str = ""
    """Its settings class, if that can be had without loading the code, and so torch and Ray."""

    @property
    def module(self) -> str:
        """The module that holds the code."""
        return self.code.partition(":")[0]


@dataclass(frozen=True)
class ProblemEntry(Entry):
    """A problem, and its env."""

    env_id: str = ""
    env: str = ""
    """The class that `env_id` stands for."""
    multi_agent: bool = False
    """Such an env is for RLlib alone, since Gymnasium knows one agent only."""


AnEntry = TypeVar("AnEntry", bound=Entry)


@dataclass(frozen=True)
class Register(Generic[AnEntry]):
    """The parts of one kind. Iterating gives the names of ours."""

    kind: str
    base: str
    """The class that every such part derives from."""
    settings_base: str
    entry_class: type[AnEntry]
    ours: Mapping[str, AnEntry]

    def __iter__(self) -> Iterator[str]:
        return iter(self.ours)

    def __getitem__(self, name: str) -> AnEntry:
        """The entry for any name, without importing anything."""
        if name in self.ours:
            return self.ours[name]
        point = self.entry_point(name)
        return self.entry_class(code=f"{point.module}:{point.attr}" if point else name)

    def entry_point(self, name: str) -> "EntryPoint | None":
        """How an installed package registers this name, if one does."""
        points = {point.value: point for point in self._entry_points() if point.name == name}
        if len(points) > 1:
            raise InputError(
                f"several packages register the {self.kind} '{name}';"
                f" name one of {', '.join(sorted(points))}"
            )
        return next(iter(points.values()), None)

    def load(self, name: str) -> Any:
        """The class of a part. Raises an InputError if there is none, or it is of another kind."""
        if name in self.ours:
            return resolve_name(self.ours[name].code)
        code = self._code_of(name)
        try:
            part = resolve_name(code)
        except Exception as error:  # Importing runs other people's code.
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{self.kind} '{name}' does not import: {cause}") from None
        self._check_kind(part, self.base, f"{self.kind} '{name}'")
        if inspect.isabstract(part):
            missing = ", ".join(sorted(part.__abstractmethods__))
            raise InputError(f"{self.kind} '{name}' lacks these methods: {missing}")
        return part

    def settings_class(self, name: str) -> Any:
        """The class that validates a part's settings. A problem is its own."""
        if name in self.ours:
            return resolve_name(self.ours[name].settings or self.ours[name].code)
        part = self.load(name)
        settings = getattr(part, "settings_class", part)
        self._check_kind(settings, self.settings_base, f"the settings_class of '{name}'")
        return settings

    def check(self, name: str) -> None:
        """Raise an InputError unless the name stands for a usable part."""
        self.settings_class(name)

    def check_imported(self, name: str) -> None:
        """For a name from a policy file, which must not decide what code is loaded."""
        if name in self.ours:
            return
        module, _, attributes = self._code_of(name).partition(":")
        holder = sys.modules.get(module)
        # Looked up in __dict__, since a module may import others when asked for an attribute.
        for attribute in attributes.split("."):
            holder = getattr(holder, "__dict__", {}).get(attribute)
        if holder is None:
            raise InputError(
                f"its {self.kind} '{name}' comes from the module {module}. If you trust that,"
                f" import it first: `tusp --import {module} ...`, or name it in the study"
            )

    def _code_of(self, name: str) -> str:
        code = self[name].code
        if ":" in code:
            return code
        if "." in name:
            module, _, attribute = name.rpartition(".")
            raise InputError(f"{self.kind} '{name}': write an import path as {module}:{attribute}")
        registered = [point.name for point in self._entry_points()]
        raise InputError(unknown(self.kind, name, [*self.ours, *registered]))

    def _entry_points(self) -> "list[EntryPoint]":
        from importlib.metadata import entry_points  # Slow to load, and our parts need none.

        return list(entry_points(group=f"tusp_rllib.{self.kind}s"))

    @staticmethod
    def _check_kind(found: object, base: str, what: str) -> None:
        if not (isinstance(found, type) and issubclass(found, resolve_name(base))):
            public = f"tusp_rllib.parts.{base.partition(':')[2]}"
            raise InputError(f"{what} is not a subclass of {public}")


PROBLEMS = Register(
    kind="problem",
    base="tusp_rllib.batch:Problem",
    settings_base="tusp_rllib.batch:Problem",
    entry_class=ProblemEntry,
    ours={
        "parking": ProblemEntry(
            code="tusp_rllib.formats.parking_problem:ParkingFromFiles",
            env_id="tusp/Parking-v0",
            env="tusp_rllib.parking.env:ParkingEnv",
        ),
        "servicing": ProblemEntry(
            code="tusp_rllib.formats.route_problems:ServicingFromFiles",
            env_id="tusp/Servicing-v0",
            env="tusp_rllib.servicing.env:ServicingEnv",
        ),
        "depot": ProblemEntry(
            code="tusp_rllib.formats.route_problems:DepotFromFiles",
            env_id="tusp/Depot-v0",
            env="tusp_rllib.depot.env:DepotEnv",
        ),
        "rescheduling": ProblemEntry(
            code="tusp_rllib.rescheduling.problem:Rescheduling",
            env_id="tusp/Rescheduling-v0",
            env="tusp_rllib.rescheduling.env:ReschedulingEnv",
            multi_agent=True,
        ),
        "gymnasium": ProblemEntry(code="tusp_rllib.gymnasium_envs.problem:GymnasiumProblem"),
    },
)
DEFAULT_PROBLEM = "parking"


def _network(code: str) -> Entry:
    return Entry(f"tusp_rllib.networks.{code}", "tusp_rllib.networks.settings:NetworkSettings")


NETWORKS = Register(
    kind="network",
    base="tusp_rllib.networks.base:Network",
    settings_base="tusp_rllib.networks.settings:BaseNetworkSettings",
    entry_class=Entry,
    ours={
        "items": _network("items:ItemNetwork"),
        "attention": _network("items:ItemNetwork"),
        "convolutional": _network("convolutional:ConvolutionalNetwork"),
        "paper": _network("paper:PaperNetwork"),
        "options": _network("options:OptionNetwork"),
        "dense": _network("dense:DenseNetwork"),
        "graph": _network("dense:GraphNetwork"),
        "peers": _network("dense:PeerNetwork"),
    },
)


def _algorithm(code: str, settings: str) -> Entry:
    return Entry(
        f"tusp_rllib.learning.algorithms.{code}",
        f"tusp_rllib.learning.settings.training:{settings}",
    )


ALGORITHMS = Register(
    kind="algorithm",
    base="tusp_rllib.learning.algorithms.base:ArrayAlgorithm",
    settings_base="tusp_rllib.learning.settings.training:Training",
    entry_class=Entry,
    ours={
        "dqn": _algorithm("dqn:MaskedDQN", "DQNTraining"),
        "double_dqn": _algorithm("dqn:MaskedDQN", "DoubleDQNTraining"),
        "dueling_dqn": _algorithm("dqn:MaskedDQN", "DuelingDQNTraining"),
        "ppo": _algorithm("ppo:MaskedPPO", "PPOTraining"),
        "reinforce": _algorithm("reinforce:Reinforce", "ReinforceTraining"),
    },
)

ENVS = {entry.env_id: entry for entry in PROBLEMS.ours.values() if entry.env_id}
"""The problems that have an env of their own, by its id."""


def as_problem(given: Any) -> Problem:
    """The problem that a mapping of settings describes."""
    if isinstance(given, Problem):
        return given
    if not isinstance(given, dict):
        raise InputError(f"expected settings such as 'name: {DEFAULT_PROBLEM}', not {given!r:.60}")
    problem: type[Problem] = PROBLEMS.settings_class(str(given.get("name", DEFAULT_PROBLEM)))
    return problem.parse(given, "")


def register_envs() -> None:
    """Register the envs of one agent with Gymnasium."""
    import gymnasium

    for env_id, entry in ENVS.items():
        if not entry.multi_agent and env_id not in gymnasium.registry:
            gymnasium.register(env_id, entry.env)
