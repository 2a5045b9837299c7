"""Software validation: published examples recomputed on this installation (ISO/IEC 17025 7.11)."""

import platform
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from datetime import datetime
from decimal import Decimal
from importlib.metadata import version
from typing import Any

from benchmu.review.validation.examples import Figure, PublishedExample

_PACKAGES = ("benchmu", "numpy", "scipy", "pydantic", "pint")


@dataclass(frozen=True)
class ValidationCheck:
    """`tolerance` is None where the two must be equal, as for a verdict."""

    example: str
    figure: str
    expected: float | str | bool
    obtained: float | str | bool | None
    tolerance: float | None
    passed: bool


@dataclass(frozen=True)
class Validation:
    date: datetime
    versions: dict[str, str]
    checks: tuple[ValidationCheck, ...]

    @property
    def failures(self) -> tuple[ValidationCheck, ...]:
        return tuple(check for check in self.checks if not check.passed)

    @property
    def passed(self) -> bool:
        return bool(self.checks) and not self.failures

    @property
    def summary(self) -> str:
        if self.passed:
            examples = len({check.example for check in self.checks})
            return f"PASSED: all {len(self.checks)} figures of {examples} examples agree."
        return f"FAILED: {len(self.failures)} of {len(self.checks)} figures disagree."

    def to_json(self) -> dict[str, Any]:
        return {
            "date": self.date.isoformat(timespec="seconds"),
            "versions": self.versions,
            "passed": self.passed,
            "checks": [asdict(check) for check in self.checks],
        }

    def to_text(self) -> str:
        lines = [
            "benchmu: record of software validation",
            "",
            f"{'Date':<10}{self.date.isoformat(' ', 'seconds')}",
            *(f"{name:<10}{number}" for name, number in self.versions.items()),
            "",
            self.summary,
            "",
            "Expected figures follow from each publication's inputs without intermediate rounding,",
            "so some differ from those printed. This validates calculations, not instruments.",
            "",
            _line("", "Expected", "Obtained", "Tolerance", ""),
        ]
        for previous, check in zip((None, *self.checks), self.checks, strict=False):
            if previous is None or previous.example != check.example:
                lines += ["", check.example]
            lines.append(describe(check))
        return "\n".join([*lines, "", "Reviewed by:" + " " * 40 + "Date:", ""])


def describe(check: ValidationCheck) -> str:
    expected, obtained = (
        f"{figure:.12g}" if isinstance(figure, float) else str(figure)
        for figure in (check.expected, check.obtained)
    )
    tolerance = "" if check.tolerance is None else f"{check.tolerance:.1g}"
    return _line(check.figure, expected, obtained, tolerance, "ok" if check.passed else "FAILED")


def _line(figure: str, expected: str, obtained: str, tolerance: str, outcome: str) -> str:
    return f"  {figure:<33} {expected:>16} {obtained:>18} {tolerance:>9}  {outcome}".rstrip()


def validate_installation(examples: Iterable[PublishedExample], now: datetime) -> Validation:
    versions = {name: version(name) for name in _PACKAGES}
    versions |= {"Python": platform.python_version(), "System": platform.platform()}
    return Validation(now, versions, tuple(c for each in examples for c in check_example(each)))


def check_example(example: PublishedExample) -> Iterator[ValidationCheck]:
    try:
        obtained = example.compute()
    except Exception as error:  # whatever breaks, the record must be written and say so
        yield ValidationCheck(example.title, "calculation", "a result", str(error), None, False)
        return
    for figure, expected in example.expected.items():
        yield _compare(example.title, figure, expected, obtained.get(figure))


def _compare(example: str, figure: str, expected: Figure, obtained: Any) -> ValidationCheck:
    if isinstance(obtained, float) and not abs(obtained) < float("inf"):
        obtained = str(obtained)
    if isinstance(expected, str | bool):
        return ValidationCheck(example, figure, expected, obtained, None, obtained == expected)
    if isinstance(expected, Decimal):
        value, tolerance = float(expected), 0.5 * 10.0 ** int(expected.as_tuple().exponent)
    else:
        value, tolerance = expected
    close = isinstance(obtained, int | float) and bool(abs(obtained - value) <= tolerance)
    return ValidationCheck(example, figure, value, obtained, tolerance, close)
