"""`benchmu gui`: the window."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.output import Exit, say

if TYPE_CHECKING:
    from benchmu.gui import MainWindow


def gui(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A plan, session, bench or budget.")
    ] = None,
) -> None:
    """Open the window."""
    from benchmu.gui import check_display, kind_of

    if file:
        kind_of(file)  # a wrong name is told here, where it was typed
    check_display()
    open_window(lambda window: window.open_file(file) if file else None)


def open_window(
    begin: Callable[["MainWindow"], object], warn: Callable[[str], None] | None = None
) -> None:
    """`warn` shows, once the window is gone, what could not be confirmed off."""
    from benchmu.diagnostics import keeping_a_log
    from benchmu_drivers.recent_traffic import RECENT_TRAFFIC

    with keeping_a_log(), RECENT_TRAFFIC.kept():
        # Imported here, so that the log tells why Qt did not load.
        from benchmu.gui import Preferences, run_window

        alarms = [f"DANGER: {alarm}" for alarm in run_window(begin, Preferences.of_user())]
        for alarm in alarms:
            say(f"{alarm}\a")
    if alarms:
        if warn:
            warn("\n\n".join(alarms))
        raise typer.Exit(Exit.NO_VERDICT)
