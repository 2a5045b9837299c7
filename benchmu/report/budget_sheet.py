"""A budget as spreadsheet formulas, in functions that every spreadsheet program has."""

import math
from collections.abc import Iterator

from benchmu.report.sheet_cells import CellFormula, Heading, SheetRow
from benchmu.uncertainty import ENOUGH_DOF, TWO_SIGMA, Budget, Coverage, clusters

INFINITE = "∞"
WIDTHS = (46, 16, 16, 14, 14, 14, 14, 14, 12, 16, 70)

# Spreadsheets cannot take Student's t much further, and it is normal to seven digits here.
_NORMAL_FROM = 20_000_000
_AGREEMENT = "0.000001"
_COLUMNS = (
    *("Source", "Type", "Distribution", "u(x)", "Sensitivity c", "c·u(x)", "ν"),
    *("Part of u_c²", "Share", "Part / √ν", "Origin"),
)


class BudgetBlock:
    """The rows of one budget, whose column headings go in row `top` of the sheet."""

    def __init__(self, budget: Budget, coverage: Coverage | None, top: int) -> None:
        self._budget = budget
        self._coverage = coverage or Coverage()
        self._at = {row.component.key: top + 1 + i for i, row in enumerate(budget.rows)}
        self._first, self._last = top + 1, top + len(budget.rows)
        self._pairs = {
            pair: r
            for pair, r in budget.estimate.correlations.items()
            if r and all(key in self._at for key in pair)
        }
        self._errors = list(budget.estimate.uncorrected.values())
        self._pairs_top = self._last + 1
        self._errors_top = self._pairs_top + len(self._pairs) + (1 if self._pairs else 0)
        self._totals_top = self._errors_top + len(self._errors) + (1 if self._errors else 0)

    def rows(self) -> Iterator[SheetRow]:
        yield from self._components()
        if self._pairs:
            yield [*map(Heading, ("Correlation", "Row", "Row", "r", "", "", "", "r·cu·cu"))]
        names = {row.component.key: row.component.name for row in self._budget.rows}
        for n, ((one, other), r) in enumerate(self._pairs.items(), self._pairs_top + 1):
            i, j = self._at[one], self._at[other]
            yield [
                f"{names[one]} with {names[other]}",
                *(CellFormula(f"ROW(A{i})"), CellFormula(f"ROW(A{j})"), r, None, None, None),
                CellFormula(f"D{n}*F{i}*F{j}"),
            ]
        if self._errors:
            yield [Heading("Uncorrected error"), Heading("Magnitude")]
        for error in self._errors:
            yield [error.name, abs(error.size)]
        yield from self._totals()

    def _column(self, letter: str) -> str:
        return f"{letter}{self._first}:{letter}{self._last}"

    def _components(self) -> Iterator[SheetRow]:
        yield [*map(Heading, _COLUMNS)]
        dof_terms, u = self._dof_terms(), f"B{self._totals_top + 1}"
        for component, sensitivity, _, _ in self._budget.rows:
            n = self._at[component.key]
            yield [
                *(component.name, str(component.type), str(component.distribution)),
                *(component.standard_uncertainty, sensitivity, CellFormula(f"D{n}*E{n}")),
                component.dof if component.dof < math.inf else INFINITE,
                CellFormula(f"F{n}^2{self._covariances(n)}"),
                CellFormula(f"IF({u}>0,H{n}/{u}^2,0)"),
                CellFormula(dof_terms[n]) if n in dof_terms else None,
                component.origin,
            ]

    def _covariances(self, n: int) -> str:
        """Each pair is counted from both of its sides, which is the 2 of GUM equation 16."""
        if not self._pairs:
            return ""
        first, last = self._pairs_top + 1, self._errors_top - 1
        return "".join(f"+SUMIF({c}{first}:{c}{last},ROW(A{n}),H{first}:H{last})" for c in "BC")

    def _dof_terms(self) -> dict[int, str]:
        """The Welch–Satterthwaite terms by row, joined as `effective_dof` joins them."""
        samples: dict[str, list[tuple[float, int]]] = {}
        sample_of: dict[str, str] = {}
        for component, _, _, share in self._budget.rows:
            sample = f"key {component.key}"
            if share and component.dof < math.inf:
                sample = sample if component.group is None else f"group {component.group}"
                sample_of[component.key] = sample
            samples.setdefault(sample, []).append((component.dof, self._at[component.key]))
        terms, at = {}, {}
        for sample, members in samples.items():
            parts, dof = "+".join(f"H{n}" for _, n in members), f"G{min(members)[1]}"
            terms[sample] = f"IF(ISNUMBER({dof}),ABS({parts})/SQRT({dof}),0)"
            at[sample] = members[0][1]
        links = [
            (sample_of[one], sample_of[other])
            for one, other in self._pairs
            if one in sample_of and other in sample_of
        ]
        for cluster in clusters(links):
            terms[cluster[0]] = "+".join(terms.pop(sample) for sample in cluster)
        return {at[sample]: term for sample, term in terms.items()}

    def _totals(self) -> Iterator[SheetRow]:
        budget, top = self._budget, self._totals_top
        u, dof, k = (f"B{top + offset}" for offset in (1, 2, 3))
        errors = f"+SUM(B{self._errors_top + 1}:B{top - 1})" if self._errors else ""
        lines: list[tuple[str, CellFormula | float, float]] = [
            (
                "Combined standard uncertainty u_c",
                CellFormula(f"SQRT(MAX(SUM({self._column('H')}),0))"),
                budget.standard_uncertainty,
            ),
            ("Effective degrees of freedom ν_eff", self._effective_dof(u), budget.dof),
            ("Coverage factor k", self._coverage_factor(dof), budget.coverage_factor),
            (
                "Expanded uncertainty U",
                CellFormula(f"{k}*{u}{errors}"),
                budget.expanded_uncertainty,
            ),
        ]
        yield [*map(Heading, ("", "Spreadsheet", "benchmu", "Agree"))]
        for n, (label, formula, ours) in enumerate(lines, top + 1):
            close = f"ABS(B{n}-C{n})<={_AGREEMENT}*C{n}"
            agree = CellFormula(f'IF(IF(COUNT(B{n}:C{n})=2,{close},B{n}=C{n}),"yes","NO")')
            yield [label, formula, ours if ours < math.inf else INFINITE, agree]

    def _effective_dof(self, u: str) -> CellFormula:
        total = f"SUMSQ({self._column('J')})"
        dof = f"{u}^4/{total}"
        counted = [row.component for row in self._budget.rows if row.share]
        fewest = min(counted, key=lambda component: component.dof, default=None)
        if self._pairs and fewest and fewest.dof < math.inf:
            dof = f"MAX({dof},G{self._at[fewest.key]})"
        return CellFormula(f'IF({u}*{total}>0,{dof},"{INFINITE}")')

    def _coverage_factor(self, dof: str) -> CellFormula | float:
        coverage = self._coverage
        if coverage.k is not None or self._budget.dof < 1:  # TINV needs one degree of freedom
            return self._budget.coverage_factor
        if self._budget.coverage_factor != coverage.resolve(self._budget.dof)[0]:
            return self._budget.coverage_factor  # from a distribution that no formula gives
        probability = coverage.probability or TWO_SIGMA
        whole = f"INT(MIN({_NORMAL_FROM},{dof}:{dof})+0.000000001)"  # MIN passes over "∞"
        student = f"TINV(1-{probability!r},{whole})"
        if coverage.probability is None:
            return CellFormula(f"IF({whole}>={ENOUGH_DOF},2,{student})")
        return CellFormula(f"IF({whole}>={_NORMAL_FROM},NORMSINV((1+{probability!r})/2),{student})")
