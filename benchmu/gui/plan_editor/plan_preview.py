"""What a plan will do on a bench. Calculating this contacts no instrument and uses no widget."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from benchmu.config import Setup, load_bench, sources_with
from benchmu.config.editing import channels_named, with_value
from benchmu.config.files import Key, Place
from benchmu.config.plan import SUPPLY, Step, mixed_lists, parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.editors.fields import entries
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.gui.plan_editor.step_fields import steps_in
from benchmu.readiness import Readiness, reassess
from benchmu.rehearsal import least_seconds
from benchmu.text import counted

OPERATOR = "Rehearsal"
_MOST_ERRORS = 10
_NEVER = "0 > 1"


@dataclass(frozen=True)
class Draft:
    """The text being edited. Its examples are used in place of a sample's values."""

    text: str
    bench: Path
    folder: Path | None

    def setup(self, name: str = SOURCE) -> Setup:
        return Setup.of(sources_with(name, self.text, self.bench), self.folder)


@dataclass(frozen=True)
class Preview:
    setup: Setup
    readiness: Readiness

    @property
    def seconds(self) -> float:
        return sum(map(least_seconds, self.setup.plan.steps))


def preview_of(text: str, bench: Path | None, folder: Path | None) -> Preview | None:
    """Without a bench, the file is only checked. Raises InputError.

    Reading a plan ends at its first wrong limit. The plan is then read again without that result,
    so that every wrong limit in a table of results can be marked.
    """
    errors: list[str] = []
    while len(errors) < _MOST_ERRORS:
        try:
            preview = _preview_of(text, bench, folder)
        except InputError as error:
            if not (keys := _limits_named(str(error), text)):
                errors = errors or [str(error)]
                break
            errors.append(str(error))
            for key in keys:
                text = with_value(with_value(text, key, None), (*key[:-1], "when"), _NEVER)
        else:
            if not errors:
                return preview
            break
    raise InputError("\n".join(errors))


def _limits_named(error: str, text: str) -> list[Key]:
    try:
        steps = steps_in(tomllib.loads(text))
    except (ValueError, RecursionError):
        return []
    keys: list[Key] = [
        (*key, "results", number, "limits")
        for key, step in steps
        for number, result in enumerate(entries(step.get("results")))
        if "limits" in result
    ]
    return [key for key in keys if any(each.is_within(key) for each in problems_in(error))]


def _preview_of(text: str, bench: Path | None, folder: Path | None) -> Preview | None:
    for mixed in mixed_lists(parse_plan_file(text, SOURCE).steps, Place(SOURCE, text)):
        if mixed.lacks_unit:
            raise mixed.place.error(f"{mixed.sentence} {mixed.solution}")
    if bench is None:
        return None
    setup = Draft(text, bench, folder).setup()
    return Preview(setup, reassess(setup, OPERATOR))


def missing_channels(text: str, bench: Path) -> list[str] | None:
    """The channels that the plan names and the bench lacks. None if either cannot be read."""
    try:
        channels = load_bench(bench).channels
        return [n for n in channels_named(parse_plan_file(text, SOURCE)) if n not in channels]
    except InputError:
        return None


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min"), (rest, "s")) if n]
    return " ".join(parts[:2])


def actions_of(step: Step) -> str:
    """In the order in which the step does them."""
    supply, done = step.own_settings.get(SUPPLY, {}), []
    if supply.get("output") is False:
        done.append("supply off")
    done += [f"“{text}”" for text in step.prompts]
    if supply.get("output"):
        values = ", ".join(str(value) for key, value in supply.items() if key != "output")
        done.append(f"supply {values or 'on'}")
    if step.wait:
        done.append(f"wait {duration(step.wait)}")
    if step.settling:
        done.append(f"settle, for up to {duration(step.settling.timeout)}")
    if step.observation:
        done.append(f"ask “{step.observation.question}”")
    elif step.measured_channels and (period := step.sampling.duration):
        done.append(f"read for {duration(period)}")
    elif step.measured_channels:
        done.append(counted(step.sampling.readings, "reading"))
    elif step.measurands:
        done.append("calculate")
    return " · ".join(done)
