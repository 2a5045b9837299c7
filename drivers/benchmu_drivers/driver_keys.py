"""The keys that a driver takes from the bench file, and their checking."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from benchmu_drivers.errors import SetupError

Kind = Literal["number", "integer", "text", "bool", "texts", "numbers"]


@dataclass(frozen=True)
class Option:
    """One key. A number is in `unit`; `texts` and `numbers` are lists.

    Text is matched to `choices` whatever its case.
    """

    kind: Kind
    help: str
    unit: str | None = None
    choices: tuple[str | float, ...] = ()
    default: object = None
    required: bool = False
    lowest: float | None = None
    highest: float | None = None

    def checked(self, value: object) -> Any:
        """The value in its plain form, or ValueError with the end of a sentence about the key."""
        if self.kind in ("texts", "numbers"):
            items = value if isinstance(value, list | tuple) else [value]
            check = self._text if self.kind == "texts" else self._number
            return tuple(check(item) for item in items)
        if self.kind == "bool":
            if not isinstance(value, bool):
                raise ValueError(f"must be true or false, not {value!r}")
            return value
        return self._text(value) if self.kind == "text" else self._number(value)

    def _text(self, value: object) -> str:
        for choice in self.choices:
            if str(choice).casefold() == str(value).casefold():
                return str(choice)
        if self.choices:
            raise ValueError(f"must be one of {listed(self.choices)}, not {value!r}")
        if not isinstance(value, str):
            raise ValueError(f"must be text in quotation marks, not {value!r}")
        return value

    def _number(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"must be a number, not {value!r}")
        if not -1e300 < value < 1e300:
            raise ValueError("must be a finite number")
        if self.kind == "integer" and value != int(value):
            raise ValueError(f"must be a whole number, not {value!r}")
        unit = f" {self.unit}" if self.unit else ""
        if self.choices:
            chosen = matching(value, (float(choice) for choice in self.choices))
            if chosen is None:
                raise ValueError(f"must be one of {listed(self.choices)}{unit}, not {value:g}")
            value = chosen
        if self.lowest is not None and value < self.lowest:
            raise ValueError(f"must be at least {self.lowest:g}{unit}, not {value:g}{unit}")
        if self.highest is not None and value > self.highest:
            raise ValueError(f"must be at most {self.highest:g}{unit}, not {value:g}{unit}")
        return int(value) if self.kind == "integer" else float(value)


def checked_options(
    given: Mapping[str, object], kinds: Mapping[str, Option], channel: str | None = None
) -> dict[str, Any]:
    """Every key of `kinds` with its checked value, or its default."""
    values = {key: kind.default for key, kind in kinds.items()}
    for key, value in given.items():
        if key not in kinds:
            raise SetupError(f"Unknown key {key!r}. {suggestion(key, kinds)}", channel, key)
        try:
            values[key] = kinds[key].checked(value)
        except ValueError as error:
            raise SetupError(f"{key!r} {error}.", channel, key) from None
    for key, kind in kinds.items():
        if kind.required and key not in given:
            raise SetupError(f"{key!r} is missing. {kind.help}", channel, key)
    return values


def matching(value: float, candidates: Iterable[float]) -> float | None:
    """The candidate that equals `value` but for the rounding of a unit conversion."""
    return next((c for c in candidates if math.isclose(c, value, rel_tol=1e-6)), None)


def listed(items: Iterable[str | float]) -> str:
    return ", ".join(item if isinstance(item, str) else f"{item:g}" for item in items)


def suggestion(wrong: str, names: Iterable[str]) -> str:
    valid = sorted(names)
    part = [name for name in valid if len(wrong) > 3 and wrong.lower() in name]
    near = part or difflib.get_close_matches(wrong.lower(), valid, n=1)
    if near:
        return f"Did you mean {near[0]!r}?"
    return f"Choose from: {listed(valid)}." if valid else "There are none to choose from."
