"""benchmu and what it needs, as Windows wheels, whatever system builds the installer."""

import re
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_WINDOWS = {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt", "extra": ""}
# Qt's wheel also has tools and modules that are only under the GPL. These are under the LGPL.
_QT_MODULES = "Core|Gui|Widgets|OpenGL|OpenGLWidgets|Svg|Test"
_QT_KEPT = re.compile(
    rf"Qt6?({_QT_MODULES})\.(dll|pyd)|[^/]+\.py|support/.+"
    r"|(pyside6\.abi3|msvcp140\w*|vcruntime140\w*|concrt140)\.dll"
    r"|plugins/(platforms/q(windows|offscreen)|styles/\w+|imageformats/q(ico|jpeg|svg))\.dll"
)


def install_packages(project: Path, target: Path, python: str, pins: list[str]) -> None:
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--target", str(target)]
    pip += ["--platform", "win_amd64", "--python-version", python, "--only-binary", ":all:"]
    wanted = [str(project), *pins]
    while True:
        subprocess.run([*pip, *wanted], check=True)
        if not (more := missing_on_windows(target, python)):
            break
        if set(more) & set(wanted):
            raise SystemExit(f"pip did not install {', '.join(more)}.")
        wanted += more
        shutil.rmtree(target)
    prune(target)


def missing_on_windows(target: Path, python: str) -> list[str]:
    """pip chooses wheels for Windows, but reads "only on Windows" as for the system it runs on."""
    installed = list(distributions(path=[str(target)]))
    names = {canonicalize_name(each.name) for each in installed}
    version = {"python_full_version": python, "python_version": python.rpartition(".")[0]}
    needs = (Requirement(text) for each in installed for text in each.requires or ())
    return sorted(
        {
            f"{need.name}{need.specifier}"
            for need in needs
            if canonicalize_name(need.name) not in names
            and (need.marker is None or need.marker.evaluate(_WINDOWS | version))
        }
    )


def prune(target: Path) -> None:
    qt = target / "PySide6"
    for path in sorted(qt.rglob("*"), reverse=True):
        if path.is_dir():
            if not any(path.iterdir()):
                path.rmdir()
        elif not _QT_KEPT.fullmatch(path.relative_to(qt).as_posix()):
            path.unlink()
    tests = [path for name in ("numpy", "scipy") for path in (target / name).rglob("tests")]
    for folder in [*tests, target / "bin", target / "pyqtgraph" / "examples"]:
        shutil.rmtree(folder, ignore_errors=True)
    for path in target.glob("*.dist-info/direct_url.json"):  # it names the builder's folder
        path.unlink()
