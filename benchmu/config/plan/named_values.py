"""The values that a plan's formulas can name, with a note of which were used."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from benchmu.quantities import Value, stated_key

T = TypeVar("T")


class NamedValues(Mapping[str, Value]):
    """Using a derived value uses the parameters that it came from."""

    def __init__(self) -> None:
        self.used: set[str] = set()
        self._values: dict[str, Value] = {}
        self._origins: dict[str, frozenset[str]] = {}
        self._stated: set[str] = set()

    def __getitem__(self, name: str) -> Value:
        if name in self._stated:
            return True
        value = self._values[name]
        self.used |= self._origins[name]
        return value

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def peek(self, name: str) -> Value:
        """For showing it, which is not a use."""
        return self._values[name]

    def origins(self, name: str) -> frozenset[str]:
        return self._origins[name]

    def define(self, name: str, value: Value, origins: frozenset[str] = frozenset()) -> None:
        self._values[name], self._origins[name] = value, origins

    def mark_stated(self, name: str) -> None:
        self._stated.add(stated_key(name))

    def copy(self) -> "NamedValues":
        """What is defined in the copy stays there; what is used there is used here."""
        other = NamedValues()
        other.used, other._stated = self.used, self._stated
        other._values, other._origins = dict(self._values), dict(self._origins)
        return other

    def traced(self, work: Callable[["NamedValues"], T]) -> tuple[T, frozenset[str]]:
        """What `work` gives and the parameters that it read. Those do not yet count as used."""
        trial = self.copy()
        trial.used = set()
        return work(trial), frozenset(trial.used)
