"""The rules of docs/architecture.md that the import contracts cannot state."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = [ROOT / "benchmu", ROOT / "drivers" / "benchmu_drivers", ROOT / "sim" / "benchmu_sim"]
# Each stand-alone package has its own errors, and a command's module has the command's name.
MAY_REPEAT = {"__init__", "errors", "budget"}


@pytest.fixture(scope="module")
def modules():
    """The syntax tree of each module, by its dotted name."""
    return {
        ".".join(path.relative_to(folder.parent).with_suffix("").parts): ast.parse(
            path.read_bytes()
        )
        for folder in FOLDERS
        for path in folder.rglob("*.py")
    }


@pytest.fixture(scope="module")
def imports(modules):
    return [
        (name, node.module, alias.name)
        for name, tree in modules.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]


def test_no_two_modules_or_classes_of_a_package_share_a_name(modules):
    names = Counter()
    for name, tree in modules.items():
        package, *_, module = name.split(".")
        classes = [node.name for node in tree.body if isinstance(node, ast.ClassDef)]
        names.update((package, each) for each in [module, *classes] if not each.startswith("_"))
    repeated = [key for key, count in names.items() if count > 1 and key[1] not in MAY_REPEAT]
    # The dialect, and the driver that a bench file names `scpi`.
    assert repeated == [("benchmu_drivers", "scpi")]


def test_no_modules_import_each_other(modules, imports):
    graph = TopologicalSorter()
    for name, source, imported in imports:
        graph.add(name, *{source, f"{source}.{imported}"} & modules.keys())
    assert set(graph.static_order()) <= modules.keys()  # a cycle raises, and names its modules


def test_no_folders_import_each_other(modules, imports):
    def folder_of(name):
        while f"{name}.__init__" not in modules:
            name = name.rpartition(".")[0]
        return name

    graph = TopologicalSorter()
    for name, source, imported in imports:
        # The module of the errors is below every folder.
        if source.startswith("benchmu.") and source != "benchmu.errors":
            own, other = folder_of(name), folder_of(f"{source}.{imported}")
            # The evaluator's folders share its data classes, which are in their parent folder.
            if own != other and not (other == "benchmu.evaluation" and own.startswith(other)):
                graph.add(own, other)
    assert "benchmu.config.plan" in graph.static_order()  # a cycle raises, and names its folders


def test_other_packages_use_only_what_a_package_exports(modules, imports):
    hidden = [
        f"{name}: {source}.{imported}"
        for name, source, imported in imports
        if source.startswith("benchmu.")
        and source != "benchmu.errors"
        and name.split(".")[1] not in (source.split(".")[1], "__main__")
        and (source in modules or imported not in import_module(source).__all__)
    ]
    assert hidden == []
