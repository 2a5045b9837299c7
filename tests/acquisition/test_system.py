"""Locks, sleep and the system's ways to end a program. No real shutdown or sleep is tried."""

import os
import queue
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmu.acquisition.locks import is_being_written, sole_user, sole_writer
from benchmu.acquisition.system import keeping_awake, windows_endings
from benchmu.acquisition.system.signals import NOT_SUSPENDED, stopping_on_signals
from benchmu.errors import BenchmuError, InputError

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="calls Windows")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def meter(resource):
    return [SimpleNamespace(name="meter", resource=resource)]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr("benchmu.acquisition.locks._PATIENCE_S", 0)


@pytest.mark.parametrize(
    ("first", "same", "other"),
    [
        (
            "TCPIP::localhost::7::SOCKET",
            "ASRLsocket://127.0.0.1:7::INSTR",
            "TCPIP::localhost::8::SOCKET",
        ),
        ("TCPIP::127.0.0.1::7::SOCKET", "TCPIP::127.1::7::SOCKET", "TCPIP::127.2::7::SOCKET"),
        ("ASRL3::INSTR", "asrlcom3", "ASRL4::INSTR"),
        ("TCPIP0::localhost::inst0::INSTR", "tcpip::localhost::INSTR", "TCPIP::localhost::inst1"),
        ("GPIB::22", "GPIB0::22::INSTR", "GPIB1::22::INSTR"),
    ],
)
def test_an_instrument_has_one_user_however_its_address_is_written(first, same, other):
    with sole_user(meter(first), "the first"), sole_user(meter(other), "another"):
        holder = rf"in use by the first, started by .* \(process {os.getpid()}\)"
        with pytest.raises(BenchmuError, match=holder), sole_user(meter(same), "the second"):
            pass
    with sole_user(meter(same), "the second") as left_on:
        assert left_on == []


def test_a_session_is_locked_beside_its_file_and_not_by_the_dead(tmp_path):
    session = tmp_path / "s.benchmu"
    Path(f"{session}.lock").write_text("a test that died")
    assert not is_being_written(session)
    with sole_writer(session):
        assert is_being_written(session)
        with pytest.raises(InputError, match="still running: a test, start"), sole_writer(session):
            pass
    assert not list(tmp_path.iterdir())


@posix_only
def test_only_ctrl_c_is_a_decision_and_ctrl_z_is_refused():
    heard, before = [], signal.getsignal(signal.SIGTSTP)
    with stopping_on_signals(lambda _, resumable: heard.append(resumable), heard.append):
        assert signal.getsignal(signal.SIGTTIN) == signal.SIG_IGN
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGTSTP):
            signal.getsignal(number)(number, None)
    assert heard == [False, True, True, NOT_SUSPENDED]
    assert signal.getsignal(signal.SIGTSTP) == before


@posix_only
@pytest.mark.parametrize(("script", "agreed"), [('exec "$0"', True), ("exit 1", False)])
def test_sleep_is_held_off_for_as_long_as_the_block(tmp_path, monkeypatch, script, agreed):
    pid = tmp_path / "pid"
    monkeypatch.setattr(keeping_awake, "_SYSTEMD", tmp_path)
    monkeypatch.setattr(keeping_awake, "_PATIENCE_S", 60)
    monkeypatch.setattr(keeping_awake, "_INHIBIT", ("sh", "-c", f"echo $$ > '{pid}'; {script}"))
    with keeping_awake.keep_awake() as held:
        assert held == agreed
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)


@windows_only
def test_windows_is_asked_to_stay_awake():
    import ctypes

    def state():
        set_state = ctypes.WinDLL("kernel32").SetThreadExecutionState
        set_state(before := set_state(ctypes.c_uint32(0x8000_0000)))
        return before & 1

    with keeping_awake.keep_awake() as held:
        assert held and state()
    assert not state()


@windows_only
def test_windows_is_asked_to_wait_and_the_bench_is_safe_before_it_ends_the_program():
    import ctypes
    from ctypes import wintypes

    user32, reasons = ctypes.WinDLL("user32"), queue.SimpleQueue()
    user32.FindWindowW.restype = wintypes.HWND
    with windows_endings.before_windows_ends_it(reasons.put):
        window = wintypes.HWND(user32.FindWindowW(None, windows_endings.TITLE))
        if not window and not user32.CreateWindowExW(0, "STATIC", None, *[0] * 5, *[None] * 4):
            pytest.skip("there is no desktop for a window")
        assert window
        query, end = 0x11, 0x16
        assert user32.SendMessageW(window, query, None, None) == 0
        user32.SendMessageW(window, end, None, None)  # the shutdown was called off
        assert reasons.empty()
        user32.SendMessageW(window, end, wintypes.WPARAM(1), None)
        assert "shut down" in reasons.get_nowait()


@windows_only
def test_the_handler_of_a_closed_console_returns_only_when_the_bench_is_safe():
    reasons = queue.SimpleQueue()
    with windows_endings.before_windows_ends_it(reasons.put):
        console = windows_endings._handlers[-1]
        assert not console(signal.CTRL_C_EVENT) and reasons.empty()
        console(2)
        assert "console was closed" in reasons.get_nowait()
