"""Help, Save a problem report."""

from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QWidget

from benchmu.diagnostics import make_problem_report
from benchmu.gui.widgets import file_to_save, tell
from benchmu.gui.widgets.background import Background
from benchmu.report import replacing


def save_problem_report(parent: QWidget, worker: Background, documents: Path) -> None:
    name = f"benchmu-problem-{datetime.now().astimezone():%Y-%m-%d-%H%M}.zip"
    folder = documents if documents.is_dir() else documents.parent
    path = file_to_save(parent, "Save a problem report", folder / name, "ZIP files (*.zip)")
    if path is None:
        return
    if path.suffix.casefold() != ".zip":  # so that it can never replace a session or a plan
        tell(parent, f"A problem report cannot be saved as {path.name}. End its name with .zip.")
        return

    def write() -> str:
        with replacing(path) as draft:
            draft.write_bytes(make_problem_report())
        return (
            f"The problem report is saved as {path}.\n\nIt contains the log, the versions and the "
            "latest exchanges with the instruments. These can include file names and readings. "
            "Nothing has been sent."
        )

    worker.run(write, lambda said: tell(parent, said), lambda said: tell(parent, said))
