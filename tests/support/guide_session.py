"""The `session` fixture, for the folders whose conftest imports it."""

import shutil

import pytest

from support.records import recorded
from support.runs import GUIDE_SCENARIO


@pytest.fixture(scope="session")
def _original(tmp_path_factory):
    instruments = {
        **GUIDE_SCENARIO["instruments"],
        "meter": {"model": "scpi", "serial_number": "M-4711"},
        "mains": {"model": "scpi", "serial_number": "N-0815"},
    }
    path = tmp_path_factory.mktemp("original") / "s.benchmu"
    return recorded(path, scenario={**GUIDE_SCENARIO, "instruments": instruments}, sample="PSU 7")


@pytest.fixture
def session(_original, tmp_path):
    """The guide's example: 5.1 V ± 0.5 % against 4.75 V to 5.25 V, on a supply of 242 V."""
    return shutil.copy(_original, tmp_path / "s.benchmu")
