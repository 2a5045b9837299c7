"""What goes into the Windows installer. The workflow for Windows tests the installer itself."""

import re
from html import unescape
from importlib.util import find_spec

import pytest

from manual import write_manual
from notices import is_gpl_only, notices
from support.manual import PAGES, ROOT
from wheels import missing_on_windows, prune


def package(folder, name, *lines):
    (info := folder / f"{name}-1.dist-info").mkdir()
    (info / "METADATA").write_text("\n".join([f"Name: {name}", "Version: 1", *lines]), "utf-8")


def test_every_link_of_the_installed_manual_leads_somewhere(tmp_path):
    write_manual(ROOT, tmp_path)
    pages = {path.resolve(): path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.html")}
    links = [
        ((path.parent / name).resolve() if name else path, unescape(anchor))
        for path, text in pages.items()
        for name, anchor in re.findall(r'(?:href|src)="(?!https?:)([^"#]*)#?([^"]*)"', text)
    ]
    assert len(links) > len(pages) == len(PAGES)
    assert [path for path, _ in links if not path.exists()] == []
    assert [(path, at) for path, at in links if at and f'id="{at}"' not in pages[path]] == []


@pytest.mark.parametrize("name", ["installer.nsi", "assemble.py"])
def test_the_modules_that_the_installer_starts_exist(name):
    text = (ROOT / "installer" / name).read_text(encoding="utf-8")
    modules = re.findall(r"\bbenchmu(?:\.\w+){2,}", text)
    assert modules and [each for each in modules if not find_spec(each)] == []


def test_what_only_windows_needs_is_added(tmp_path):
    needs = ["colorama>=0.4; os_name == 'nt'", "pty; os_name != 'nt'", "x; extra == 'test'", "B_c"]
    package(tmp_path, "a", *(f"Requires-Dist: {each}" for each in needs))
    package(tmp_path, "b-c")
    assert missing_on_windows(tmp_path, "3.11.9") == ["colorama>=0.4"]


def test_the_parts_of_qt_that_the_window_imports_are_kept_and_its_tools_are_not(tmp_path):
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "benchmu").rglob("*.py"))
    used = {f"{name}.pyd" for name in re.findall(r"PySide6\.(Qt\w+)", source)}
    (qt := tmp_path / "PySide6").mkdir()
    for name in [*used, "designer.exe", "Qt6QuickTimeline.dll"]:
        (qt / name).touch()
    prune(tmp_path)
    assert {path.name for path in qt.iterdir()} == used >= {"QtCore.pyd"}


@pytest.mark.parametrize(
    ("licence", "refused"),
    [
        ("GPL-3.0-or-later", True),
        ("GNU General Public License v2 or later (GPLv2+)", True),
        ("MIT AND AGPL-3.0-only", True),
        ("LGPL-3.0-only OR GPL-2.0-only OR GPL-3.0-only", False),
        ("GNU Lesser General Public License v3 (LGPLv3)", False),
    ],
)
def test_the_gpl_is_told_from_a_choice_of_licences(licence, refused):
    assert is_gpl_only(licence) == refused


def test_a_package_under_the_gpl_stops_the_build(tmp_path):
    package(tmp_path, "strict", "License-Expression: GPL-3.0-only")
    with pytest.raises(SystemExit, match="strict is under the GPL"):
        notices(tmp_path, tmp_path)
