"""The laboratory's benches, plans and budgets."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmu.config import load_bench, shipped_configs
from benchmu.config.bench import BenchSpec
from benchmu.config.editing import save_text, with_value
from benchmu.config.files import parse_toml
from benchmu.errors import InputError
from benchmu.gui.common.catalogue import plan_item
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.record_form import RecordDialog, Work, field
from benchmu.gui.laboratory.home_panel import HomePanel
from benchmu.gui.widgets import Card, Cell, Label, button, column, row
from benchmu.gui.widgets.choices import Choices
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Laboratory, editing, file_name
from benchmu.text import read_text

_Listing = dict[str, dict[Path, Cell]]


class BenchesPanel(HomePanel):
    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__(preferences, laboratory)
        self.lists = {kind: Choices() for kind in ("benches", "plans", "budgets")}
        for each in self.lists.values():
            each.picked.connect(self.open_requested)
        actions = {
            "benches": (
                button("From an example…", self._copy_example),
                button("New bench", lambda: self.new_requested.emit("bench")),
            ),
            "plans": (button("New plan", lambda: self.new_requested.emit("plan")),),
            "budgets": (button("New budget", lambda: self.new_requested.emit("budget")),),
        }
        about = {
            "benches": "A bench says which instruments are used, and how they are connected.",
            "plans": "These are the laboratory's own plans. A job can also use benchmu's plans.",
            "budgets": "These uncertainty budgets need no instrument.",
        }
        cards = [
            Card(
                "",
                Label(kind.capitalize(), "heading"),
                Label(about[kind], "muted", wrap=True),
                (table, 1),
                row(*actions.get(kind, ()), None),
            )
            for kind, table in self.lists.items()
        ]
        self.setLayout(column(self.problem, (row(*((each, 1) for each in cards), gap=12), 1)))

    def reading(self) -> Callable[[], _Listing]:
        laboratory = self.laboratory
        cells = {"benches": _bench, "plans": _plan, "budgets": _budget}
        return lambda: {k: {p: cell(p) for p in laboratory.files(k)} for k, cell in cells.items()}

    def show_found(self, found: _Listing) -> None:
        self.problem.say("")
        for kind, table in self.lists.items():
            table.paths = list(found[kind])
            table.show_rows([[each] for each in found[kind].values()])

    def _copy_example(self) -> None:
        examples = sorted((shipped_configs() / "benches").glob("*.toml"))
        fields = (
            field("example", "Example", "choice", choices=tuple(map(_example, examples))),
            field("name", "Name of your bench", example="such as Bench 3"),
        )
        explanation = (
            "The copy opens in the bench editor. Give each instrument its own model and address "
            "there, and choose it from the register or move it into the register."
        )

        def work(values: dict[str, Any]) -> Work:
            return partial(_copied, self.laboratory, values["example"], values["name"])

        needed, done = ("example", "name"), self.open_requested.emit
        dialog = RecordDialog(
            self, self.preferences, "Make the bench", explanation, fields, needed, work, done
        )
        dialog.form.checks["name",] = file_name
        dialog.show()


def _example(path: Path) -> tuple[str, Path]:
    spec = parse_toml(read_text(path), path.name, BenchSpec)
    models = dict.fromkeys(each.driver for each in spec.instruments.values())
    return f"{spec.name or path.stem}: {', '.join(models)}", path


def _copied(laboratory: Laboratory, example: Path, name: str) -> Path:
    path = laboratory.folder / "benches" / f"{file_name(name)}.toml"
    with editing.locked(path):
        if path.exists():
            raise InputError(f"The bench {path.stem} already exists. Choose another name.")
        save_text(path, with_value(read_text(example), ("name",), name))
    return path


def _bench(path: Path) -> Cell:
    try:
        instruments = load_bench(path).instruments.values()
    except InputError:
        return Cell(
            path.stem, Tone.BAD, True, "This bench has a problem. Open it to see the problem."
        )
    if unfit := next((each for each in instruments if each.unfit), None):
        return Cell(path.stem, Tone.BAD, True, f"{unfit.equipment} {unfit.unfit}.")
    return Cell(path.stem, bold=True, note=", ".join(e.equipment or e.driver for e in instruments))


def _budget(path: Path) -> Cell:
    return Cell(path.stem, bold=True)


def _plan(path: Path) -> Cell:
    item = plan_item(path, "")
    return Cell(item.title, bold=True, note=item.note)
