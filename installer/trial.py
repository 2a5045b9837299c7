"""`trial.py SETUP FOLDER`: installs, runs the demo to a PDF, installs again, and uninstalls.

It is for a Windows account that has no benchmu, and needs nothing but Python.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

_LISTED = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\benchmu"
_OPEN = r"Software\Classes\benchmu.session\shell\open\command"


def registry(key: str, name: str = "") -> str:
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
                return str(winreg.QueryValueEx(opened, name)[0])
        except FileNotFoundError:
            pass
    return ""


def expect(claim: str, met: object) -> None:
    print("ok    " if met else "FAILED", claim, flush=True)
    if not met:
        sys.exit(1)


def traces(program: Path) -> list[bool]:
    return [
        bool(registry(_LISTED, "UninstallString")),
        bool(registry(r"Software\Classes\.benchmu")),
        str(program) in registry(_OPEN),
        str(program / "bin") in registry("Environment", "PATH"),
        Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/benchmu").is_dir(),
    ]


def opens_in_the_window(session: Path, logs: Path, setup: str) -> None:
    """With the command that Explorer would use."""
    command = registry(_OPEN).replace("%1", str(session))
    environment = {**os.environ, "BENCHMU_LOG_FOLDER": str(logs)}
    log, deadline = logs / "benchmu.log", time.monotonic() + 300
    with subprocess.Popen(command, env=environment) as window:
        try:
            text = ""
            while "Opened" not in text and window.poll() is None and time.monotonic() < deadline:
                time.sleep(1)
                text = log.read_text(encoding="utf-8") if log.exists() else ""
            expect("A session opens in the window.", f"Opened {session}" in text)
            expect("Nothing is installed while it runs.", subprocess.call(setup) == 2)
        finally:
            window.kill()


def main() -> None:
    installer, folder = (Path(each).absolute() for each in sys.argv[1:])
    expect("benchmu is not installed yet.", not registry(_LISTED, "UninstallString"))
    folder.mkdir()
    program, session, pdf = folder / "My programs Ω", folder / "a demo.benchmu", folder / "demo.pdf"
    setup = f'"{installer}" /S /D={program}'  # NSIS takes no quotes around the folder
    expect("It installs.", subprocess.call(setup) == 0)
    expect("It is listed, associated, on the path and in the Start menu.", all(traces(program)))

    benchmu = program / "bin" / "benchmu.exe"
    demo = subprocess.call([benchmu, "demo", "--no-gui", "--out", session])
    expect("The demo passes.", demo == 0)
    subprocess.call([benchmu, "report", session, "--out", pdf])
    expect("It writes a PDF.", pdf.is_file() and pdf.read_bytes().startswith(b"%PDF"))
    opens_in_the_window(session, folder / "logs", setup)

    kept = {Path(shutil.copy(session, program / each)) for each in (".", "bin", "pkgs/benchmu")}
    expect("It installs over itself.", subprocess.call(setup) == 0 and all(traces(program)))
    # With _?= the uninstaller is waited for, but cannot delete itself.
    uninstaller = program / "remove-benchmu.exe"
    expect("It uninstalls.", subprocess.call(f'"{uninstaller}" /S _?={program}') == 0)
    expect("Nothing is left in the registry or the Start menu.", not any(traces(program)))
    left = {path for path in program.rglob("*") if path.is_file()} - {uninstaller}
    expect("The laboratory's files are left, and no others.", left == kept)


if __name__ == "__main__":
    main()
