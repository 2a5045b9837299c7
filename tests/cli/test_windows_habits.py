"""Text that Windows, or a habit from Windows, would change on its way in."""

import os
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from benchmu.config.laboratory.laboratory_file import LaboratorySpec
from benchmu.config.setup import read_sources
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.logfiles import read_waveform
from benchmu.quantities.units import ONE
from benchmu.report.content.letterhead import ReportOptions, letterhead_for
from benchmu_drivers.links.visa import resource_manager
from support.runs import GUIDE_BENCH

TYPED = r"D:\tests\benchlogo.png"
READ = tomllib.loads(f'path = "{TYPED}"')["path"]


@pytest.mark.parametrize("text", ["~", "~230 V heater", "*", "$PATH"])
def test_an_argument_arrives_as_it_was_typed(command, monkeypatch, tmp_path, text):
    (tmp_path / "a file").touch()
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    assert f"'{text}'" in command("drivers", text)[2]


def logo(_):
    letterhead_for(ReportOptions(), LaboratorySpec(logo=READ), Path("s.benchmu"))


def accuracy_limits(folder):
    text = f'accuracy_limits = "{TYPED}"\n{GUIDE_BENCH}'
    (bench := folder / "bench.toml").write_text(text, encoding="utf-8")
    read_sources(next((shipped_configs() / "plans").glob("*.toml")), bench)


def waveform(_):
    read_waveform(Path(READ), None, ONE)


@pytest.mark.parametrize("use", [logo, accuracy_limits, waveform])
def test_a_path_in_double_quotes_gets_the_hint(use, tmp_path):
    with pytest.raises(InputError, match="single quotes") as refused:
        use(tmp_path)
    assert TYPED in str(refused.value)


def test_so_does_the_path_of_a_visa_library():
    with pytest.raises(ValueError, match="single quotes"):
        resource_manager(READ)
