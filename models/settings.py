"""What the sections of the plant file share: strictness, and the two ways to give a law."""

from dataclasses import fields
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, PlainValidator

from ..stats.distributions.parametric import LAWS, Law


def listed(given: Any) -> Any:
    """One value may stand for a list of one."""
    return given if isinstance(given, list | tuple) else [given]


Texts = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(listed)]
Positive = Annotated[float, Field(gt=0, strict=True)]
NonNegative = Annotated[float, Field(ge=0, strict=True)]
Probability = Annotated[float, Field(ge=0, le=1, strict=True)]

YEAR_HOURS = 8760
MONTH_HOURS = 730

_LARGEST_MU, _LONGEST_MEAN = 40, 1e100


class SettingsTable(BaseModel):
    """A table of the plant file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class FromLog(SettingsTable):
    """The mech law fitted to the stops of a machine or a group, or to those of a unit, a problem or some reasons."""

    from_log: str
    unit: str | None = None
    reasons: tuple[str, ...] = ()
    problem: Texts = ()

    @property
    def patterns(self) -> tuple[str, ...]:
        return (*self.reasons, *self.problem)


def _read_law(given: Any) -> Law | FromLog:
    if isinstance(given, Law | FromLog):
        return given
    if isinstance(given, dict) and "from_log" in given:
        return FromLog.model_validate(given)
    if not isinstance(given, dict) or not isinstance(given.get("family"), str) or given["family"] not in LAWS:
        raise ValueError(
            f'write a law as {{ family = "exponential", mean = 2000 }}, with a family of {", ".join(LAWS)}; '
            'or as { from_log = "MACHINE" }'
        )
    law = LAWS[given["family"]]
    names = [field.name for field in fields(law)]
    parameters = {name: value for name, value in given.items() if name != "family"}
    if set(parameters) != set(names):
        raise ValueError(f"the {law.family} law takes {' and '.join(names)}, not {', '.join(parameters) or 'nothing'}")
    for name, value in parameters.items():
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{name} must be a number, not {value!r}")
    return _within_reason(law(**{name: float(value) for name, value in parameters.items()}))


def _within_reason(law: Law) -> Law:
    """Refuse what can only be a slip, and would overflow the arithmetic."""
    if abs(mu := law.parameters.get("mu", 0.0)) > _LARGEST_MU:
        raise ValueError(
            f"mu is the logarithm of the median in hours, such as 6.9 for 1,000 hours, so {mu:g} is a slip"
        )
    if not 1 / _LONGEST_MEAN <= law.mean <= _LONGEST_MEAN:
        raise ValueError(f"this law has a mean of {law.mean:.3g} hours: check its {' and '.join(law.parameters)}")
    return law


def _write_law(law: Law | FromLog) -> dict[str, Any]:
    return law.model_dump() if isinstance(law, FromLog) else {"family": law.family, **law.parameters}


LawSetting = Annotated[Law | FromLog, PlainValidator(_read_law), PlainSerializer(_write_law)]
