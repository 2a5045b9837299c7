import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import benchmu
from benchmu.config.budget_file import BudgetSpec, InputSpec
from benchmu.config.files.components import ComponentSpec

DOCS = Path(__file__).parents[3] / "docs"
BUDGETS = (DOCS / "budgets.md").read_text(encoding="utf-8")


def test_the_examples_of_the_python_api_run():
    page = DOCS / "python-api.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed
    assert all(f"`{name}" in page.read_text(encoding="utf-8") for name in benchmu.__all__)


@pytest.mark.parametrize("text", re.findall(r"```toml\n(.*?)```", BUDGETS, re.DOTALL), ids=len)
def test_the_budget_files_in_the_manual_evaluate(text):
    assert benchmu.evaluate_budget_text(text).expanded_uncertainty > 0


def test_every_key_is_in_the_manual():
    keys = [key for spec in (BudgetSpec, InputSpec, ComponentSpec) for key in spec.model_fields]
    keys += benchmu.evaluate_budget_text(
        'value = 1\ncomponents = [{ name = "a", standard = 1 }]'
    ).to_json()
    assert [key for key in keys if not re.search(rf"`[\[{{ ]*{key}\b", BUDGETS)] == []


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, benchmu; sys.exit(bool({'numpy', 'pydantic'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
