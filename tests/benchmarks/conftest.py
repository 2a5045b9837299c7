import importlib
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def script(monkeypatch):
    """Imports a module of benchmarks/, as running a script there would."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module
