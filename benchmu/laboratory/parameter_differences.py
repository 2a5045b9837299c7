"""Comparing the parameters that tests were given."""

import re
from collections.abc import Iterable, Mapping
from math import isclose

from benchmu.errors import InputError
from benchmu.quantities import parse_quantity


def differing(one: Mapping[str, str], other: Mapping[str, str], names: Iterable[str]) -> list[str]:
    return [name for name in names if _plain(one.get(name, "")) != _plain(other.get(name, ""))]


def _plain(text: str) -> str:
    return re.sub("[–−]", "-", "".join(text.split()))


def alike(one: str, other: str) -> bool:
    """Also 0.1 Ω and 100 mΩ."""
    if _plain(one) == _plain(other):
        return True
    try:
        first = parse_quantity(one)
        return isclose(first.value, parse_quantity(other).to(first.unit))
    except InputError:
        return False


def by_value(used: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Each is a value and a sample. Values that are alike count as one."""
    found: dict[str, list[str]] = {}
    for value, sample in used:
        samples = found.setdefault(next((each for each in found if alike(each, value)), value), [])
        if sample not in samples:
            samples.append(sample)
    return found


def for_samples(values: Mapping[str, list[str]]) -> str:
    return "; ".join(f"{value or 'none'} for {of_samples(each)}" for value, each in values.items())


def of_samples(names: list[str] | tuple[str, ...]) -> str:
    return f"{'samples' if len(names) > 1 else 'sample'} {', '.join(names)}"
