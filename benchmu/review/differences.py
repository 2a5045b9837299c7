"""How one document of results differs from another."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from benchmu.text import quoted

Document = Mapping[str, Any]

# Processors and libraries differ in the last bits of exp, log and the like.
TOLERANCE = 1e-9
# Sentences, which a later release may word better.
_WORDING = frozenset(
    {"reasons", "warnings", "advice", "unconfirmed", "alarms"}
    | {"origin", "sentence", "cause", "rule_description"}
)
# What a report states of a result. The other keys show how that was arrived at.
_STATED = (
    *("value", "unit", "expanded_uncertainty", "statement", "upper_bound"),
    *("limits", "acceptance_limits", "rule", "verdict"),
)
_FIGURES = re.compile(r"[-−]?\d+")


@dataclass(frozen=True)
class Change:
    """One result before and after, in its JSON form; None on the side that lacks it."""

    name: str
    issued: Document | None
    new: Document | None

    @property
    def issued_verdict(self) -> str | None:
        return self.issued["verdict"] if self.issued else None

    @property
    def new_verdict(self) -> str | None:
        return self.new["verdict"] if self.new else None

    @property
    def verdict_changed(self) -> bool:
        return self.issued_verdict != self.new_verdict

    @property
    def restated(self) -> bool:
        """Whether its value, uncertainty, limits, rule or verdict differ."""
        if self.issued is None or self.new is None:
            return True
        old, new = ({key: side.get(key) for key in _STATED} for side in (self.issued, self.new))
        u = self.new.get("standard_uncertainty") or 0.0
        return any(each.kind == "substance" for each in _between(old, new, (), u))

    def to_json(self) -> dict[str, Any]:
        return {"name": self.name, "issued": self.issued_verdict, "new": self.new_verdict}


def changes_between(issued: Document, new: Document) -> tuple[Change, ...]:
    """Every result of either, changed or not."""
    before, after = ({each["name"]: each for each in side["results"]} for side in (issued, new))
    return tuple(Change(name, before.get(name), after.get(name)) for name in {**after, **before})


class Difference(NamedTuple):
    kind: Literal["substance", "rounding", "wording"]
    place: str
    issued: object
    recomputed: object

    def __str__(self) -> str:
        return (
            f"{self.place} was issued as {quoted(self.issued)}, "
            f"but is now calculated as {quoted(self.recomputed)}"
        )


def find_differences(issued: Document, recomputed: Document) -> list[Difference]:
    """Keys that only `recomputed` has are no difference, since later releases add keys."""
    essential = {"verdict": "missing", "results": "missing"}
    return list(_between({**essential, **issued}, recomputed, (), 0.0))


def _between(old: Any, new: Any, keys: tuple[str | int, ...], u: float) -> Iterator[Difference]:
    """`u` is the standard uncertainty of the result that is being compared."""
    if old == new:
        return
    place = "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in keys)[1:]
    if _is_wording(old, new, keys):
        yield Difference("wording", place, old, new)
    elif isinstance(old, Mapping) and isinstance(new, Mapping):
        u = u or new.get("standard_uncertainty") or 0.0
        for key, item in old.items():
            yield from _between(item, new.get(key, "missing"), (*keys, key), u)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield Difference("substance", f"the number of {place}", len(old), len(new))
            return
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _between(*pair, (*keys, index), u)
    else:
        # A figure that cancels to nearly nothing has no digits of its own to agree in.
        floor = {"value": u, "contribution": u, "share": 1.0}.get(str(keys[-1]), 0.0)
        close = (
            type(old) is float
            and isinstance(new, float)
            and math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=TOLERANCE * floor)
        )
        yield Difference("rounding" if close else "substance", place, old, new)


def _is_wording(old: object, new: object, keys: tuple[str | int, ...]) -> bool:
    key = keys[-1] if keys else ""
    if key == "statement":
        return _FIGURES.findall(str(old)) == _FIGURES.findall(str(new))
    return key in _WORDING or (key == "name" and "components" in keys)
