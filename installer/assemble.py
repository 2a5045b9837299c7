"""Puts Python, the packages, the manual and the notices together, and calls NSIS."""

import argparse
import shutil
import sys
import tomllib
from contextlib import chdir
from pathlib import Path

import nsist

from icon import icon
from manual import write_manual
from notices import notices
from wheels import install_packages

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PYTHON = "3.11.9"  # the last 3.11 for which python.org has Windows binaries


class Builder(nsist.InstallerBuilder):  # type: ignore[misc]
    def __init__(self, version: str, work: Path, python: Path | None, pins: list[str]) -> None:
        self._python, self._pins = python, pins
        super().__init__(
            "benchmu",
            version,
            shortcuts={},
            commands={
                "benchmu": {"entry_point": "benchmu.cli.app:main"},
                "benchmu-gui": {"entry_point": "benchmu.cli.no_console:main", "console": False},
            },
            icon="benchmu.ico",
            py_version=PYTHON,
            py_bitness=64,
            inc_msvcrt=False,  # Windows 10 has it
            build_dir=str(work),
            installer_name=str(ROOT / "dist" / f"benchmu-{version}-setup.exe"),
            nsi_template="installer.nsi",
        )

    def fetch_python_embeddable(self) -> None:
        if self._python is None:
            super().fetch_python_embeddable()
            return
        folder = Path(shutil.copytree(self._python, Path(self.build_dir, "Python")))
        (search_path,) = folder.glob("*._pth")
        lines = [f"{search_path.stem}.zip", ".", "..\\pkgs", "import site", ""]
        search_path.write_text("\n".join(lines), encoding="utf-8", newline="\r\n")

    def prepare_packages(self) -> None:
        work = Path(self.build_dir)
        install_packages(ROOT, work / "pkgs", PYTHON, self._pins)
        write_manual(ROOT, work / "manual")
        text = notices(work / "Python", work / "pkgs")
        (work / "Third-party notices.txt").write_text(text, encoding="utf-8-sig", newline="\r\n")
        (work / "benchmu.ico").write_bytes(icon())

    def write_nsi(self) -> None:
        """The uninstaller names each file, so that it can never take one of the laboratory's."""
        work = Path(self.build_dir)
        paths = sorted(work.rglob("*"), reverse=True)  # a folder comes after its contents
        names = {p: str(p.relative_to(work)).replace("/", "\\").replace("$", "$$") for p in paths}
        self.own_files = [names[p] for p in paths if p.is_file() and p != Path(self.nsi_file)]
        self.own_folders = [names[p] for p in paths if p.is_dir()]
        with chdir(HERE):  # where pynsist looks for a template
            super().write_nsi()


def main() -> None:
    parser = argparse.ArgumentParser(prog="build", description="Build the Windows installer.")
    parser.add_argument(
        "--python",
        type=Path,
        metavar="FOLDER",
        help="an unpacked embeddable Python 3.11, in place of the download from python.org",
    )
    parser.add_argument(
        "--pin", action="append", default=[], metavar="NAME==VERSION", help="a package's version"
    )
    given = parser.parse_args()
    if given.python and not (given.python / "python311._pth").is_file():
        parser.error(f"{given.python} contains no embeddable Python 3.11.")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    builder = Builder(project["version"], ROOT / "build" / "installer", given.python, given.pin)
    (ROOT / "dist").mkdir(exist_ok=True)
    if builder.run():
        sys.exit("NSIS could not build the installer.")
    print(builder.installer_name)


if __name__ == "__main__":
    main()
