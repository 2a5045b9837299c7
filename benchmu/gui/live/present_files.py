"""A test never starts with an outdated file unless the user has chosen that."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from benchmu.config import Setup, Sources
from benchmu.errors import InputError
from benchmu.gui.common.page import Page, RunRequest
from benchmu.gui.widgets import ask, tell
from benchmu.gui.widgets.background import explain
from benchmu.readiness import reassess

_SAVE = "Save and start"
_MOST_ERRORS = 4


def with_present_files(
    parent: QWidget, request: RunRequest, pages: Sequence[Page]
) -> RunRequest | None:
    """The request with its files as they are now. None if the test must not start."""
    if request.read_again is None:
        return request
    try:
        saved = _save_edits(parent, request, pages)
        if saved is None:
            return None
        setup = request.read_again()
        changed = _changed_files(request.setup.sources, setup.sources)
        errors = _errors(setup, request) if changed and not request.measure_for else []
    except (InputError, OSError) as error:
        tell(parent, f"The test was not started.\n\n{explain(error)}")
        return None
    if errors or set(changed) - saved:
        lines = [f"These files have changed since the test was set up: {', '.join(changed)}."]
        if errors:
            lines += ["The test would not be valid.", *errors[:_MOST_ERRORS]]
        answer = "Start anyway" if errors else "Start with the changes"
        if not ask(parent, "\n\n".join(lines), answer):
            return None
    return replace(request, setup=setup)


def _save_edits(parent: QWidget, request: RunRequest, pages: Sequence[Page]) -> set[str] | None:
    """The names of the files that the user has saved now, or None for Cancel."""
    used, saved = {each.resolve() for each in request.files}, set()
    for page in pages:
        if not ((path := page.path) and path.resolve() in used and page.is_modified()):
            continue
        question = f"{path.name} has changes that are not saved. A test uses the saved file."
        answer = ask(parent, question, _SAVE, "Start without the changes")
        if answer is None or (answer == _SAVE and not page.save()):
            return None
        if page.path != path:
            raise InputError(f"Your changes are now in {page.path}. Choose that file for the test.")
        if answer == _SAVE:
            saved.add(path.name)
    return saved


def _changed_files(old: Sources, new: Sources) -> list[str]:
    def texts(sources: Sources) -> set[tuple[str, str]]:
        return {
            (sources.plan_name, sources.plan_text),
            (sources.bench_name, sources.bench_text),
            (sources.accuracy_limits_name, sources.accuracy_limits_text),
            *sources.records.items(),
        }

    return sorted({name for name, _ in texts(old) ^ texts(new)})


def _errors(setup: Setup, request: RunRequest) -> list[str]:
    """Raises InputError if the plan now asks for a value that nobody has entered."""
    known = {each.parameter for each in request.setup.plan.use.examples}
    if new := [each.label for each in setup.plan.use.examples if each.parameter not in known]:
        raise InputError(f"The plan now asks for: {'; '.join(new)}. Open the plan to enter this.")
    problems = reassess(setup, request.operator).problems
    return [each.sentence for each in problems if each.severity == "error"]
