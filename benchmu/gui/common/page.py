"""What the main window asks of the pages that it shows as tabs."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from benchmu.config import Setup
from benchmu.gui.common.preferences import Preferences
from benchmu_sim import Scenario


@dataclass(frozen=True)
class RunRequest:
    """With a `scenario`, the run is on that simulated bench, at `speed` times real time."""

    setup: Setup
    out: Path
    operator: str = ""
    sample: str = ""
    scenario: Scenario | None = None
    speed: float = 1.0
    seed: int | None = None
    resume: bool = False
    measure_for: float = 0.0  # seconds, or infinite, for a measurement without a plan
    files: tuple[Path, ...] = ()  # those of the setup that an editor may have open
    read_again: Callable[[], Setup] | None = None  # the setup from the files as they are then


class Page(QWidget):
    changed = Signal()  # its title, path or modified state
    saved = Signal(object)  # the Path just written; other pages hear of it in `file_saved`
    open_requested = Signal(object)  # the Path of a plan, bench, budget or session
    new_requested = Signal(str)  # a kind of file or page, as in "bench"
    edit_requested = Signal(object, bool)  # the Path of a plan, and whether to begin a copy of it
    channel_requested = Signal(object, str, str)  # a bench's Path, a new channel, its quantity
    test_requested = Signal(object, object)  # the Paths of a plan and a bench
    commission_requested = Signal(object)  # the Path of a bench
    run_requested = Signal(object)  # a RunRequest
    page_requested = Signal(object)  # a new Page, to be shown
    job_requested = Signal(object, bool)  # a job's session, and whether to go on to the next test
    close_requested = Signal()

    def __init__(self, preferences: Preferences, path: Path | None = None) -> None:
        super().__init__()
        self.preferences = preferences
        self.path = path

    def title(self) -> str:
        return self.path.name if self.path else "Untitled"

    @property
    def subject(self) -> object:
        """Two pages of one kind are never open for the same subject, unless that is None."""
        return None

    def shows_file(self, path: Path) -> bool:
        """Whether opening this file shows this page."""
        return self.path is not None and self.path.resolve() == path.resolve()

    def pass_on_to(self, outer: "Page") -> None:
        """For a page that is a part of another."""
        for name in ("saved", "open_requested", "new_requested", "page_requested"):
            getattr(self, name).connect(getattr(outer, name))

    def topic(self) -> str:
        """Where F1 opens the manual."""
        return "window.md"

    def commands(self) -> dict[str, QPushButton]:
        """Its buttons that have keys: start, pause, retake, skip, report and export."""
        return {}

    def is_modified(self) -> bool:
        """If so, the main window offers to save before it closes the page."""
        return False

    def has_unused_input(self) -> bool:
        """Input that cannot be saved. If so, the main window asks before it closes the page."""
        return False

    def save(self) -> bool:
        """False if nothing was saved."""
        return False

    def save_as(self) -> bool:
        return False

    def file_saved(self, path: Path) -> None:
        """Another page has written this file."""

    def set_bench_in_use(self, in_use: bool) -> None:
        """While a run has the instruments, a page must leave them alone."""

    def show_again(self) -> None:
        """After a fault of the window: show again the data that the page really has."""

    def release(self) -> None:
        """The page is about to be closed: release instruments and threads."""
