"""An uncertainty budget, largest contribution first."""

from collections.abc import Callable

from benchmu.evaluation import Result, budget_figure, contribution_unit, dof_figure
from benchmu.gui.widgets.table import Cell, Table
from benchmu.gui.widgets.theme import Tone

_CONTRIBUTION = 4


class BudgetTable(Table):
    def __init__(self) -> None:
        headings = ("Source", "Type", "ν", "c", "c·u", "Share")
        super().__init__(headings, right=(2, 3, 4, 5), optional=(3, 2, 1), long_notes=True)
        self.setAccessibleName("Uncertainty budget")
        self.words: Callable[[str], str] = str

    def show_result(self, result: Result | None) -> None:
        if result is None or (budget := result.budget) is None:
            self.set_heading(_CONTRIBUTION, "c·u")
            self.show_rows([])
            return
        unit = contribution_unit(budget, result.unit)
        factor = float(result.unit.scale / unit.scale)
        self.set_heading(_CONTRIBUTION, f"c·u ({unit})" if unit.symbol else "c·u")
        largest_first = sorted(budget.rows, key=lambda each: -each.contribution)
        rows: list[list[Cell | str]] = [
            [
                Cell(self.words(component.name), note=self.words(component.origin)),
                Cell(f"{component.type} {component.distribution}", Tone.MUTED),
                Cell(dof_figure(component.dof), Tone.MUTED),
                Cell(f"{sensitivity + 0.0:.4g}", Tone.MUTED),
                budget_figure(contribution * factor),
                Cell(f"{100 * share + 0.0:.1f} %", bar=share),
            ]
            for component, sensitivity, contribution, share in largest_first
        ]

        def total(name: str, size: float, dof: str = "", note: str = "") -> list[Cell | str]:
            figure = Cell(budget_figure(size * factor), bold=True)
            return [Cell(name, bold=True, note=note), "", dof, "", figure, ""]

        rows.append(total("Combined", budget.standard_uncertainty, dof_figure(budget.dof)))
        rows += [
            total(error.name, abs(error.size), note="Uncorrected: added to U")
            for error in budget.estimate.uncorrected.values()
        ]
        rows.append(
            total(f"Expanded, k = {budget.coverage_factor:.3g}", budget.expanded_uncertainty)
        )
        self.show_rows(rows)
