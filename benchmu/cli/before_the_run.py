"""What the operator is told before anything is switched on. Import it inside a command."""

from collections.abc import Iterable

from benchmu.cli.output import say_line
from benchmu.config import Setup
from benchmu.readiness import Problem


def announce(setup: Setup, problems: Iterable[Problem]) -> None:
    for point in setup.plan.test_points:
        say_line(f"Test point: {point}")
    for problem in problems:
        if problem.severity != "note":
            say_line(f"Warning: {problem}")
