"""The spreadsheet's formulas, recalculated by other code than made the figures."""

import math

import pytest

import benchmu
from benchmu.config.shipped import shipped_configs
from benchmu.report.budget_sheet import BudgetBlock
from benchmu.report.sheet_cells import CellFormula, Heading
from benchmu.uncertainty import Component, Coverage, Estimate, UncorrectedError, evaluate_budget
from support.recalculating import recalculated

BUDGETS = sorted((shipped_configs() / "budgets").glob("*.toml"))


def rows_of(budget, coverage=None):
    def plain(item):
        if isinstance(item, CellFormula):
            return f"={item.text}"
        return item.text if isinstance(item, Heading) else item

    return [[*map(plain, row)] for row in BudgetBlock(budget, coverage, 1).rows()]


def totals(rows):
    """u_c, ν_eff, k and U, and whether the sheet says that they agree."""
    last = recalculated(rows)[-4:]
    return [math.inf if row[1] == "∞" else row[1] for row in last], [row[3] for row in last]


def check(estimate, coverage):
    budget = evaluate_budget(estimate, coverage)
    ours = budget.standard_uncertainty, budget.dof, budget.coverage_factor
    expected = pytest.approx([*ours, budget.expanded_uncertainty], rel=1e-7)
    assert totals(rows_of(budget, coverage)) == (expected, ["yes"] * 4)


@pytest.mark.parametrize("path", BUDGETS, ids=lambda path: path.stem)
def test_every_shipped_budget_recomputes(path):
    estimate = benchmu.evaluate_budget(path).estimate
    for coverage in (None, Coverage(k=3), Coverage(probability=0.99)):
        check(estimate, coverage)


def test_the_end_gauge_comes_out_as_in_the_gum():
    result = benchmu.evaluate_budget(shipped_configs() / "budgets" / "gum-end-gauge.toml")
    coverage = Coverage(probability=0.99)
    (u, dof, k, _), _ = totals(rows_of(evaluate_budget(result.estimate, coverage), coverage))
    assert (round(u * float(result.unit.scale) * 1e9), int(dof), round(k, 2)) == (32, 16, 2.92)


@pytest.mark.parametrize("r", [-1, -0.6, 0.3, 1])
@pytest.mark.parametrize("group", [None, "together"])
def test_correlations_groups_and_uncorrected_errors(r, group):
    components = [
        Component("a", "a", 3.0, dof=4, group=group),
        Component("b", "b", 2.0, dof=9, group=group),
        Component("c", "c", 1.0, dof=6),
        Component("d", "d", 0.5),
        Component("e", "e", 0.0, dof=1),
    ]
    estimate = Estimate.of(1.0, components, [UncorrectedError("x", "x", -0.7)])
    check(estimate.with_correlations({("a", "b"): r}), None)


@pytest.mark.parametrize("component", [Component("a", "a", 0.0), Component("a", "a", 1.0, dof=0.5)])
def test_no_uncertainty_and_under_one_degree_of_freedom(component):
    check(Estimate.of(1.0, [component]), None)


def test_an_edited_input_carries_through_and_shows_as_a_disagreement():
    estimate = Estimate.of(0.0, [Component("a", "a", 1.0), Component("b", "b", 4.0)])
    rows = rows_of(evaluate_budget(estimate))
    rows[1][3], rows[1][6] = 3.0, 1
    # 5⁴ / 3⁴ is 7.7, and GUM table G.2 gives 2.43 for 7 degrees of freedom.
    expected = pytest.approx([5, 625 / 81, 2.43, 5 * 2.43], rel=1e-3)
    assert totals(rows) == (expected, ["NO"] * 4)
