"""What the editor begins with: the text of a copy, and a bench."""

import tomllib
from contextlib import suppress
from pathlib import Path

from benchmu.config import shipped_configs
from benchmu.config.editing import with_value
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.selection import demos_for
from benchmu.gui.plan_editor.plan_preview import missing_channels

_MOST_TRIED = 8


def example_benches() -> dict[str, object]:
    """By label."""
    shipped = sorted((shipped_configs() / "benches").glob("*.toml"))
    return {f"Example: {path.stem}": path for path in shipped}


def bench_for(preferences: Preferences, plan: Path | None, text: str) -> Path | None:
    """The first that has all of the plan's channels: one of the user's, or else its demo's."""
    mine = list(filter(Path.exists, preferences.recent("bench")))
    mine += preferences.laboratory.files("benches") if preferences.laboratory else []
    fitting = (each for each in mine[:_MOST_TRIED] if missing_channels(text, each) == [])
    of_demos = (demo.bench.resolve() for demo in (demos_for(plan) if plan else ()))
    return next(fitting, None) or next(of_demos, None) or next(iter(mine), None)


def copied(text: str) -> str:
    """Under another title, so that the two cannot be taken for each other."""
    with suppress(InputError, tomllib.TOMLDecodeError):
        return with_value(text, ("title",), f"{tomllib.loads(text).get('title', 'Plan')} (copy)")
    return text
