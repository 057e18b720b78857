"""The base of all validated settings, with errors in a user's words."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator
from pydantic_core.core_schema import ValidationInfo

from tusp_rllib.errors import InputError


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not known, and suggest the nearest name that is."""
    choices = list(known)
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}"
    return f"unknown {kind} '{name}'; {hint}"


def listed(given: Any) -> list[Any]:
    """One value stands for a list of one."""
    return list(given) if isinstance(given, list | tuple) else [given]


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, value: Any, info: ValidationInfo) -> Any:
        # pydantic would read `lr: yes` as 1.0.
        expected = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and expected is not bool:
            raise ValueError("true or false does not belong here")
        return value

    @classmethod
    def parse(cls, given: object, place: str) -> Self:
        """Validate `given`, or raise an InputError that starts with `place`."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            # Parts with brackets name the branch of a union, which means nothing to a user.
            key = ".".join(str(part) for part in first["loc"] if "[" not in str(part))
            cause = first["msg"].removeprefix("Value error, ")
            if first["type"] not in ("value_error", "missing"):
                cause = f"{cause[0].lower()}{cause[1:]}, not {first['input']!r:.60}"
            raise InputError(": ".join(filter(None, (place, key, cause)))) from None
