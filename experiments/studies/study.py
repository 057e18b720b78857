"""The keys of a study file. See docs/studies.md."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, StrictInt, field_validator, model_validator

from experiments.studies.ranges import Document
from experiments.studies.tuned import over_tuned
from tusp_rllib.registry import ALGORITHMS
from tusp_rllib.settings import Settings, listed, unknown
from tusp_rllib.versions import check_version

VERSION = 1
MOST_TRIALS = 10_000
BUDGETS = ("env_steps", "cpu_seconds")
"""A trial has one of these."""
_USUAL_STEPS = 1_000_000
_Count = Annotated[int, Field(ge=1, le=100_000)]


def budget_in(settings: Document) -> Document:
    """The one budget that these settings give, or none. Raises ValueError, as validators do."""
    given = {key: settings[key] for key in BUDGETS if settings.get(key) is not None}
    if len(given) > 1:
        raise ValueError("env_steps and cpu_seconds are both a budget; give one of them")
    return given


class Budgeted(Settings):
    """A part of a study that may have a budget of its own."""

    env_steps: PositiveInt | None = None
    cpu_seconds: PositiveFloat | None = None

    @property
    def budget(self) -> Document:
        return budget_in(self.model_dump())

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        budget_in(self.model_dump())
        return self


class Tuning(Budgeted):
    """How each arm's ranges are searched, before its seeds are trained."""

    samples: int = Field(8, ge=1, le=MOST_TRIALS)
    scheduler: Literal["asha", "pbt", "none"] = "asha"
    search: Literal["random", "optuna"] = "random"
    seed: int = Field(1000, ge=0, lt=2**31)


class Case(Budgeted):
    """Something that every algorithm is run on. Its settings are laid over the study's."""

    problem: Document = Field(default_factory=dict)
    network: Document = Field(default_factory=dict)
    training: Document = Field(default_factory=dict)
    algorithms: dict[str, Document] = Field(default_factory=dict)
    """Training settings for single algorithms, by their keys in the study."""
    tuning: Budgeted = Budgeted()
    """The budget of its tuning samples."""
    validation_nights: _Count | None = None
    test_nights: _Count | None = None


class Study(Settings):
    """A study file. The keys that may hold ranges are validated later, as each arm's `Recipe`."""

    version: int = VERSION
    description: str = ""
    problem: Document = Field(default_factory=dict)
    curriculum: Any = Field(default_factory=list)
    network: Document = Field(default_factory=dict)
    training: Document = Field(default_factory=dict)
    cases: dict[str, Case] = Field(default_factory=dict)
    algorithms: dict[str, Document] = Field(min_length=1)
    start_from: Any = None
    env_steps: Any = None
    cpu_seconds: Any = None
    seeds: list[Annotated[StrictInt, Field(ge=0, lt=2**31)]] = Field([0], min_length=1)
    samples: PositiveInt = 1
    tuning: Tuning | None = None
    evaluations: int = Field(10, ge=1, le=1000)
    validation_nights: _Count = 1000
    test_nights: _Count = 3000
    checkpoint_seconds: PositiveFloat = 60
    cpus: PositiveInt | None = None

    @classmethod
    def read(cls, document: Any, place: str) -> "Study":
        """Validate a document. Its version comes first, since a newer one has unknown keys."""
        if isinstance(document, dict):
            check_version(document.get("version"), VERSION, place)
            if "tuned" in document:
                own = {key: value for key, value in document.items() if key != "tuned"}
                given = cls.parse(own, place).model_dump(exclude_unset=True)
                document = over_tuned(document["tuned"], given, place)
        return cls.parse(document, place)

    def nights(self, key: Literal["validation_nights", "test_nights"], case: str) -> int:
        """How many episodes to generate for a trial of this case, or of none."""
        return int(getattr(self.cases.get(case), key, None) or getattr(self, key))

    @model_validator(mode="before")
    @classmethod
    def _one_budget(cls, given: Any) -> Any:
        if isinstance(given, dict) and not budget_in(given):
            return given | {"env_steps": _USUAL_STEPS}
        return given

    @model_validator(mode="after")
    def _cases_name_its_algorithms(self) -> Self:
        for name, case in self.cases.items():
            for key in case.algorithms:
                if key not in self.algorithms:
                    raise ValueError(f"cases.{name}: {unknown('algorithm', key, self.algorithms)}")
        return self

    @field_validator("algorithms", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        if isinstance(given, str | list):
            given = dict.fromkeys(map(str, listed(given)))
        if not isinstance(given, dict):
            return given
        by_name: dict[str, Any] = {
            str(name): {} if own is None else own for name, own in given.items()
        }
        for name, own in by_name.items():
            if isinstance(own, dict):
                ALGORITHMS.check(str(own.get("algorithm", name)))
                budget_in(own)
        return by_name

    @field_validator("seeds", mode="before")
    @classmethod
    def _distinct(cls, given: Any) -> Any:
        seeds = listed(given)
        if len(set(map(str, seeds))) < len(seeds):
            raise ValueError("a seed is given twice")
        return seeds
