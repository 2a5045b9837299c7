"""A plan's forms, which remember the fields that the user has touched."""

from functools import partial

from benchmu.config.files import Key
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Field
from benchmu.gui.editors.pane import Pane
from benchmu.gui.editors.rows_entry import RowsEntry
from benchmu.gui.editors.toml_document import FormProblem, path_of
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.gui.plan_editor.plan_labels import label_of


class PlanPane(Pane):
    def __init__(self, form: PlanForm) -> None:
        super().__init__(form.document)
        self._form = form
        self.touched: set[object] = set()  # fields, and the keys of rows

    def turn_page(self) -> None:
        """Each page opens the sections that it uses."""
        self._opened.clear()

    def locate(self, problem: FormProblem) -> Field | Key | None:
        """Its field or its row, on the page in view."""
        rows = [each.key for section in self._sections for each in section.rows]
        if key := max((key for key in rows if problem.is_within(key)), key=len, default=None):
            return key
        fields = [field for section in self._sections for field in section.fields if not field.late]
        if own := [field for field in fields if problem.is_within(field.key)]:
            return max(own, key=lambda field: len(field.key))
        inside = [f for f in fields if path_of(f.key[:-1]) == problem.path]
        named = [f for f in inside if f"“{label_of(f.key[-1])}”" in problem.message]
        if named or (problem.path.endswith("]") and "limit" not in problem.path):
            return next(iter(named), None)
        cases = [key for key in rows if path_of(key[:-1]) == problem.path]
        used = [field for field in inside if field.key in self.touched]
        near: list[Field | Key] = [*used, *inside, *cases]
        return next(iter(near), None) if problem.path else None

    def is_touched(self, problem: FormProblem) -> bool:
        place = self.locate(problem)
        return (place.key if isinstance(place, Field) else place) in self.touched

    def reveal(self, problem: FormProblem) -> bool:
        """Opens its section and gives its field the keyboard. False if it has no field."""
        if (place := self.locate(problem)) is None:
            return False
        for section in self._sections:
            for row in section.rows:
                place = row.fields[-1] if row.key == place and len(row.fields) < 3 else place
                place = row.fields[1] if row.key == place else place
            if place in (*section.fields, *(f for row in section.rows for f in row.fields)):
                self._toggle(section.title, True)
        if isinstance(place, Field) and (entry := self.entries.get(place)):
            entry.setFocus()
            self.ensureWidgetVisible(entry)
        return True

    def _place_of(self, problem: FormProblem) -> object:
        return self.locate(problem)

    def _write(self, entry: FieldInput, value: object) -> None:
        field, row = entry.field, self._row_of(entry.field)
        firsts = (each.fields[0] for section in self._sections for each in section.rows)
        # A user who names a row or chooses its channel has not yet tried to enter its figures.
        if field not in firsts:
            self.touched.add(row or field.key)
        super()._write(entry, value)

    def _entry(self, field: Field) -> FieldInput:
        is_table = field.key[0] == "parameters" and not field.label
        if not is_table:
            return super()._entry(field)
        columns, spare = self._form.table((*field.key[:2], "columns")), self._spare.get(field)
        if isinstance(spare, RowsEntry) and list(spare.columns.items()) == list(columns.items()):
            return super()._entry(field)
        self.entries[field] = entry = RowsEntry(field, columns, self._form.bench)
        entry.edited.connect(partial(self._write, entry))
        return entry
