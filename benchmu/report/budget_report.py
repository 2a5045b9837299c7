"""A budget file on paper, or as a workbook of formulas."""

from collections.abc import Iterator
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from benchmu.config import BudgetSpec
from benchmu.config.files import Place, parse_toml
from benchmu.config.laboratory import LaboratorySpec, today
from benchmu.conformity import percent
from benchmu.errors import InputError
from benchmu.evaluation import Result
from benchmu.evaluation.budget import Trials, evaluate_spec, read_inputs
from benchmu.laboratory import Laboratory
from benchmu.quantities import format_quantity
from benchmu.report.budget_sheet import BudgetBlock
from benchmu.report.content.blocks import Block, badge, cell, end, facts, section, signature, table
from benchmu.report.content.customer_words import without_advice
from benchmu.report.content.letterhead import ReportOptions, letterhead_for
from benchmu.report.content.source_units import of_inputs
from benchmu.report.content.wording import verdict_in_words
from benchmu.report.document import document_of, rendered
from benchmu.report.output_files import SavedFiles, check_target, replacing, save_bytes
from benchmu.report.sections.budgets import budget_table, legend
from benchmu.report.sheet_cells import Heading, SheetRow
from benchmu.text import read_text

BUDGET_ENDINGS = (".pdf", ".xlsx")


def write_budget(
    file: Path, out: Path, *, force: bool = False, monte_carlo: Trials = None, seed: int = 0
) -> SavedFiles:
    """In a laboratory folder, the PDF has its name and address."""
    if (ending := out.suffix.lower()) not in BUDGET_ENDINGS:
        raise InputError(f"{out}: the name must end in .pdf or .xlsx.")
    text = read_text(file)
    check_target(out, None, [file], force=force)
    spec, place = parse_toml(text, str(file), BudgetSpec), Place(str(file), text)
    result = evaluate_spec(spec, place, monte_carlo, seed)
    lines = [pair for pair in _lines(spec, result, file) if pair[1]]
    if ending == ".xlsx":
        from benchmu.report.workbook import write_budget_sheet  # its library is slow to load

        with replacing(out) as draft:
            write_budget_sheet(draft, _sheet(spec, result, lines))
        return SavedFiles((out,))
    own = laboratory.spec if (laboratory := Laboratory.around(file)) else LaboratorySpec()
    stated = LaboratorySpec(name=own.name, address=own.address)
    letterhead = letterhead_for(ReportOptions(), stated, file)
    blocks, digest = (
        _blocks(spec, place, result, lines),
        ("File", sha256(file.read_bytes()).hexdigest()),
    )
    document = document_of(
        letterhead, "Uncertainty budget", result.name, blocks, marks=[], digest=digest
    )
    content, notes = rendered(document, ending, None)
    save_bytes(out, content)
    return SavedFiles((out,), tuple(notes))


def _lines(spec: BudgetSpec, result: Result, file: Path) -> Iterator[tuple[str, str]]:
    yield "Result", result.statement
    yield "Model", str(spec.model or "")
    yield "Limits", result.limits.describe(lambda x: result.show(x, 12)) if result.limits else ""
    yield "Rule", result.decision.rule_description if result.decision else ""
    yield "Verdict", verdict_in_words(result.verdict) if result.verdict else ""
    yield "Reason", " ".join(map(without_advice, result.reasons))
    if risk := result.global_risk:
        accepted, rejected = percent(risk.false_accept), percent(risk.false_reject)
        yield "Global risk", f"{accepted} wrongly accepted, and {rejected} wrongly rejected"
    if found := result.monte_carlo:
        agrees = "confirms" if found.validates else "does not confirm"
        yield "Monte Carlo", f"It {agrees} the linear method, with {found.trials} trials."
    yield from (("Remark", without_advice(each)) for each in result.warnings)
    yield "Prepared", f"{today()}, from {file.name}, with benchmu {version('benchmu')}"


def _blocks(
    spec: BudgetSpec, place: Place, result: Result, lines: list[tuple[str, str]]
) -> list[Block]:
    inputs = read_inputs(spec, place)
    shown = {"Result": cell(result.statement, strong=True), "Verdict": badge(result.verdict)}
    values = table(
        [
            ("Input", 0, "left"),
            ("Value, after corrections", 45, "right"),
            ("Readings", 25, "right"),
        ],
        (
            (
                name,
                format_quantity(each.estimate.value, each.unit, 9),
                str(len(each.readings) or "--"),
            )
            for name, each in inputs.items()
        ),
    )
    budget = budget_table(result, of_inputs({name: each.unit for name, each in inputs.items()}))
    return [
        facts((label, shown.get(label, said)) for label, said in lines),
        *section("Inputs", [values], level=1),
        *section("Sources of uncertainty", [legend(), *budget], level=1),
        signature(),
        end("budget"),
    ]


def _sheet(spec: BudgetSpec, result: Result, lines: list[tuple[str, str]]) -> list[SheetRow]:
    assert result.budget
    rows: list[SheetRow] = [[Heading(result.name), result.value, result.unit.symbol]]
    rows += [[Heading(label), said] for label, said in lines]
    rows += [[Heading("Formulas"), "In Excel, choose Enable Editing to calculate them."], []]
    if result.rows:
        coverage = spec.coverage.resolve() if spec.coverage else None
        rows += BudgetBlock(result.budget, coverage, len(rows) + 1).rows()
    return rows
