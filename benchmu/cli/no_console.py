"""`benchmu-gui [FILE]`: the window, where there is no terminal to read a message in."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from benchmu.cli.gui import open_window
from benchmu.cli.output import Exit, say
from benchmu.diagnostics import log_folder
from benchmu.errors import BenchmuError
from benchmu.gui import check_display

if TYPE_CHECKING:
    from benchmu.gui import MainWindow

_ERROR_ON_TOP = 0x10 | 0x40000  # MB_ICONERROR, MB_TOPMOST


def main() -> None:
    def begin(window: "MainWindow") -> None:
        for name in sys.argv[1:]:
            window.open_file(Path(name))

    try:
        check_display()
        open_window(begin, warn=show)
    except typer.Exit as ended:
        sys.exit(ended.exit_code)
    except BenchmuError as error:
        show(str(error))
        sys.exit(Exit.NO_VERDICT)
    except Exception as error:
        show(
            f"benchmu cannot continue. {type(error).__name__}: {error}\n\n"
            f"The details are in the log, in {log_folder()}."
        )
        sys.exit(Exit.NO_VERDICT)


def show(message: str) -> None:
    """Without Qt, which may be the part that failed."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, "benchmu", _ERROR_ON_TOP)
    else:
        say(message)


if __name__ == "__main__":
    main()
