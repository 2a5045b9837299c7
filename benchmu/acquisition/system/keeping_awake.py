"""Keeping the PC from going to sleep, when no trip would be watched."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import ctypes

    _CONTINUOUS, _SYSTEM_REQUIRED = 0x8000_0000, 0x1

    @contextmanager
    def keep_awake() -> Iterator[bool]:
        """Gives whether the system agreed. It holds while the calling thread lives."""
        set_state = ctypes.WinDLL("kernel32").SetThreadExecutionState
        set_state.argtypes, set_state.restype = [ctypes.c_uint32], ctypes.c_uint32
        try:
            yield bool(set_state(_CONTINUOUS | _SYSTEM_REQUIRED))
        finally:
            set_state(_CONTINUOUS)

else:
    import select

    _SYSTEMD = Path("/run/systemd/system")
    _INHIBIT = ("systemd-inhibit", "--what=sleep:idle", "--who=benchmu", "--why=A test is running")
    _PATIENCE_S = 3.0

    @contextmanager
    def keep_awake() -> Iterator[bool]:
        """Gives whether the system agreed."""
        with ExitStack() as stack:
            agreed = False
            if _SYSTEMD.is_dir():
                with suppress(OSError):
                    agreed = _inhibit(stack)
            yield agreed

    def _inhibit(stack: ExitStack) -> bool:
        """`cat` runs only once sleep is held off, and ends with its pipe even if we are killed."""
        process = stack.enter_context(
            subprocess.Popen(
                [*_INHIBIT, "cat"],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # out of reach of Ctrl-C and Ctrl-Z
            )
        )
        stack.callback(process.terminate)
        assert process.stdin and process.stdout
        process.stdin.write(b"\n")
        ready, _, _ = select.select([process.stdout], [], [], _PATIENCE_S)
        return bool(ready and process.stdout.read(1))
