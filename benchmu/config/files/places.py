"""Where in a file a value is, so that an error can say so."""

import tomllib
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from types import TracebackType
from typing import Any

from benchmu.conformity import ConformityError
from benchmu.errors import InputError
from benchmu.uncertainty import UncertaintyError

Key = tuple[str | int, ...]

# Finding a line parses the text a dozen times, which a long list of readings is not worth.
_LONGEST_SEARCHED = 50_000
_CLOSINGS = ("", "\n]", "\n]}", "\n]}]", '"""')


class PlacedError(InputError):
    """An input error that already names its file and key."""


@dataclass(frozen=True)
class Place:
    """A file and a key in it. Inside `with place:`, a refused value becomes a PlacedError."""

    source: str
    text: str = field(default="", repr=False, compare=False)
    key: Key = ()

    def at(self, *key: str | int) -> "Place":
        """A place further in. Positions in a list count from 0 here and are shown from 1."""
        return replace(self, key=self.key + key)

    def error(self, message: str) -> PlacedError:
        return PlacedError(f"{self}: {message}")

    @property
    def line(self) -> int | None:
        """The line of the key, or of the nearest table around it if the key is absent."""
        if len(self.text) > _LONGEST_SEARCHED:
            return None
        lines = self.text.split("\n")
        depth = _depth_reached(lines, len(lines), self.key)
        if not depth:
            return None
        return bisect_left(
            range(len(lines) + 1), depth, key=lambda count: _depth_reached(lines, count, self.key)
        )

    def __str__(self) -> str:
        line = self.line
        path = "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in self.key)
        parts = (self.source, f"line {line}" if line else "", path.removeprefix("."))
        return ", ".join(part for part in parts if part)

    def __enter__(self) -> "Place":
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        wrong_input = isinstance(error, InputError | UncertaintyError | ConformityError)
        if wrong_input and not isinstance(error, PlacedError):
            raise self.error(str(error)) from error


def _depth_reached(lines: list[str], count: int, key: Key) -> int:
    """How much of `key` the first `count` lines define. `tomllib` itself keeps no positions."""
    for closing in _CLOSINGS:
        try:
            node: Any = tomllib.loads("\n".join(lines[:count]) + closing)
        except tomllib.TOMLDecodeError:
            continue
        for depth, part in enumerate(key):
            if not can_contain(node, part):
                return depth
            try:
                node = node[part]
            except LookupError:
                return depth
        return len(key)
    return 0


def can_contain(data: object, part: str | int) -> bool:
    return isinstance(data, list if isinstance(part, int) else dict)
