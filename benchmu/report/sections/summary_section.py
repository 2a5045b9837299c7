"""The report's opening: what was tested, the verdicts, and the rules that gave them."""

from collections import Counter
from itertools import pairwise

from benchmu.config.laboratory import JobSpec, today
from benchmu.conformity import RuleName, Verdict, percent
from benchmu.evaluation import SEVERITY
from benchmu.evaluation.validity import ConditionRecord
from benchmu.report.content.blocks import (
    RESULTS,
    Block,
    Cell,
    badge,
    cell,
    facts,
    paragraph,
    section,
    table,
    verdict_box,
)
from benchmu.report.content.customer_words import Labels, with_editions, without_advice
from benchmu.report.content.evaluated_session import EvaluatedSession, NumberedFinding, Results
from benchmu.report.content.letterhead import Letterhead
from benchmu.report.content.result_cells import (
    limits_of,
    limits_source,
    remarks_on,
    role_of,
    rule_in_words,
    rule_of,
    value_of,
)
from benchmu.report.content.wording import WORST_CASE, moment, ranges, verdict_in_words
from benchmu.report.sections import item
from benchmu.review import parameters_of, qualifications_of
from benchmu.session import Waveform
from benchmu.text import counted

MEANING_OF_U = (
    "U is the expanded uncertainty: the combined standard uncertainty times the coverage factor k "
    "(JCGM 100)."
)
# Later editions of the guide may not use the names Procedure 1 and Procedure 2.
_EDITIONS = {
    RuleName.ACCURACY_METHOD: "This is simple acceptance, with instruments and conditions "
    "controlled (Procedure 2 of IEC Guide 115:2007).",
    RuleName.PROBABILITY: "This rule is based on Procedure 1 of IEC Guide 115:2007.",
}
# A longer list of parameters could push the verdict off the first page.
_LONGEST_IN_THE_OPENING = 1200


def identification(
    evaluated: EvaluatedSession, letterhead: Letterhead, job: JobSpec | None, labels: Labels
) -> Block:
    evaluation = evaluated.evaluation
    plan, started = evaluation.setup.plan, evaluation.started
    stated = labels(_parameters(evaluated))
    period = (
        f"{evaluated.time(0):%Y-%m-%d %H:%M:%S} to {moment(evaluated.time(evaluation.elapsed))}"
    )
    signed = "; ".join(f"{entry.who}, {entry.utc[:10]}" for entry in evaluated.sign_offs)
    return facts(
        [
            *item.of_a_session(job, started.sample, letterhead),
            ("Method", method_of(evaluated)),
            ("Description", plan.description.strip()),
            ("Parameters", "see “Parameters”" if len(stated) > _LONGEST_IN_THE_OPENING else stated),
            ("Tested", started.vague_start or period),
            ("Place of test", item.place(job, letterhead)),
            ("Ambient", ambient(evaluated)),
            ("Readings from", files_of(evaluated)),
            ("Columns", evaluation.columns_in_words),
            ("Deviations", "" if plan.use.deviations else "none from the method"),
            ("Operator", evaluation.operator or "not recorded"),
            ("Signed off", signed or "not signed off"),
            ("Date of issue", str(today()) if signed else ""),
            ("Replaces", labels(_replaced(evaluated))),
        ]
    )


def amendment_of(evaluated: EvaluatedSession) -> int:
    """How often results that had been signed off were changed afterwards."""
    kinds = [each.kind for each in evaluated.amendments if each.kind != "note"]
    return sum(one == "sign-off" != other for one, other in pairwise(kinds))


def _replaced(evaluated: EvaluatedSession) -> str:
    earlier = [each for each in evaluated.amendments if each.superseded]
    if not earlier or evaluated.comparison:
        return ""
    later = evaluated.amendments[evaluated.amendments.index(earlier[-1]) + 1 :]
    changes = (each.sentence for each in later if each.kind in ("exclusion", "corrected-entry"))
    return (
        f"any report on the results that {earlier[-1].who} signed off on {earlier[-1].utc[:10]}. "
        f"What changed: {' '.join(changes) or 'the evaluation was corrected.'}"
    )


def method_of(evaluated: EvaluatedSession) -> str:
    plan = evaluated.evaluation.setup.plan
    limits = [m.requirement for step in plan.steps for m in step.measurands if m.requirement]
    limits += [each.requirement for step in plan.steps for each in step.conditions.values()]
    dated = with_editions(plan.method, {each.source: None for each in limits})
    return dated or f"the laboratory's own method, as in {plan.source}"


def ambient(results: Results) -> str:
    """The lowest and the highest of the room's conditions (ISO/IEC 17025 7.8.3.1)."""
    return "; ".join(ambient_spans(results).values())


def ambient_spans(results: Results) -> dict[str, str]:
    """By quantity and unit."""
    seen: dict[tuple[str, object], list[tuple[float, ConditionRecord]]] = {}
    sessions = results.sessions
    for number, finding in results.results:
        room = sessions[number].evaluation.setup.bench.ambient
        for record in finding.observations.conditions:
            if (channel := record.channel).name == room or channel.name.startswith("ambient_"):
                ends = [(x, record) for x in (record.lowest, record.highest) if x is not None]
                seen.setdefault((channel.quantity, channel.unit), []).extend(ends)
    return {
        f"{quantity} {unit}": " to ".join(
            dict.fromkeys(f"{end(x for x, _ in found):.1f} {unit}" for end in (min, max))
        )
        for (quantity, unit), found in seen.items()
        if found
    }


def _parameters(evaluated: EvaluatedSession) -> str:
    used = parameters_of(evaluated.evaluation.setup)
    return "; ".join(f"{each.label}: {each.value}" for each in used)


def files_of(evaluated: EvaluatedSession) -> str:
    log = evaluated.evaluation.started.imported_from
    records = dict.fromkeys(each.file for each in evaluated.outline if isinstance(each, Waveform))
    if records:
        return f"{', '.join(records)}, recorded earlier and evaluated on the date of the test"
    return log and f"the log {log}"


def overall_verdict(evaluated: EvaluatedSession) -> Block:
    evaluation = evaluated.evaluation
    found = Counter(result.verdict for result in evaluation.results)
    counts = [f"{found[v]} {verdict_in_words(v).lower()}" for v in SEVERITY if found[v]]
    if found[None]:
        counts.append(f"{found[None]} for information")
    lines = [f"{counted(found.total(), 'result')}: {', '.join(counts)}."] if counts else []
    if found[Verdict.INVALID] or evaluation.verdict == Verdict.INVALID:
        lines.append("Invalid means that the test does not support a statement of conformity.")
    if any(finding.unconfirmed for finding in evaluation.findings):
        lines.append("Some figures are unconfirmed: see “Unconfirmed figures”.")
    if any(finding.observations.excluded for finding in evaluation.findings):
        lines.append("Readings were excluded after the run: see “Exclusions”.")
    label = "Corrected verdict" if evaluated.correction else "Overall verdict"
    if any(entry.corrects for entry in evaluated.amendments):
        lines.append("These results replace those of an earlier benchmu: see “Corrected issues”.")
    label = "What-if verdict" if evaluated.comparison else label
    marks = ((each.heading, " ".join(each.sentences)) for each in qualifications_of(evaluation))
    return verdict_box(label, badge(evaluation.verdict), " ".join(lines), marks)


def summary(evaluated: EvaluatedSession) -> list[Block]:
    rules = rules_of(evaluated)
    results = table(
        [
            *(("No.", 8, "right"), ("Result", 0, "left"), ("Value ± U", 34, "left")),
            *(("k", 9, "center"), ("Limits", 30, "left"), ("Rule", 9, "center")),
            *(("Risk", 17, "right"), ("Verdict", 24, "center")),
        ],
        (_row(each, rules) for each in evaluated.results),
    )
    legend = paragraph(
        f"{MEANING_OF_U} Risk is the probability that the verdict is wrong because of the "
        "uncertainty. Verdicts are decided on unrounded figures.",
        small=True,
    )
    stated = _parameters(evaluated)
    moved = [paragraph(stated)] if len(stated) > _LONGEST_IN_THE_OPENING else []
    remarks = table([("Remark", 0, "left"), RESULTS], evaluated.gathered(remarks_on))
    return [
        *section("Summary of results", [results, legend], level=1),
        *section("Parameters", moved),
        *section("Test points", map(paragraph, evaluated.evaluation.setup.plan.test_points)),
        *section("Worst cases", _worst_cases(evaluated)),
        *section("Decision rules", decision_rules(evaluated)),
        *section(
            "Remarks", [*map(paragraph, map(without_advice, evaluated.evaluation.reasons)), remarks]
        ),
    ]


def decision_rules(results: Results) -> list[Block]:
    rules = enumerate(rules_of(results).items(), start=1)
    editions = {
        rule_in_words(finding.result): _EDITIONS.get(rule.name, "")
        for _, finding in results.results
        if (rule := rule_of(finding.result))
    }
    described = table(
        [("Rule", 10, "center"), ("Statement and level of risk", 0, "left"), RESULTS],
        ((f"R{n}", cell(words, editions[words]), ranges(of)) for n, (words, of) in rules),
    )
    sources = results.gathered(limits_source)
    return [described, table([("Source of the limits", 0, "left"), RESULTS], sources)]


def rules_of(evaluated: Results) -> dict[str, list[int]]:
    rules: dict[str, list[int]] = {}
    for number, finding in evaluated.results:
        if words := rule_in_words(finding.result):
            rules.setdefault(words, []).append(number)
    return rules


def _row(each: NumberedFinding, rules: dict[str, list[int]]) -> list[Cell]:
    result, words = each.finding.result, rule_in_words(each.finding.result)
    decision = result.decision
    risk = decision.specific_risk if decision and decision.verdict == result.verdict else None
    return [
        str(each.number),
        cell(result.name, role_of(each.finding)),
        value_of(each.finding),
        f"{result.budget.coverage_factor:.3g}" if result.budget else "",
        limits_of(each.finding),
        f"R{list(rules).index(words) + 1}" if words else "",
        "" if risk is None else percent(risk).replace("under ", "<").replace("over ", ">"),
        badge(result.verdict),
    ]


def _worst_cases(evaluated: EvaluatedSession) -> list[Block]:
    numbers = {finding.result.name: number for number, finding in evaluated.results}
    listed = table(
        [
            *(("No.", 8, "right"), ("Result", 0, "left")),
            *(("Value ± U", 34, "left"), ("Verdict", 24, "center")),
        ],
        (
            (str(numbers[each.result.name]), each.result.name, value_of(each), badge(verdict))
            for each in evaluated.evaluation.worst_cases.values()
            for verdict in [each.result.verdict]
        ),
    )
    return [listed, paragraph(WORST_CASE, small=True)] if listed["rows"] else []
