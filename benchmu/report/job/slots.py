"""The values of a layout's {slots}, in the row of one result."""

from collections.abc import Sequence

from benchmu.evaluation import Finding
from benchmu.evaluation.validity import in_words
from benchmu.quantities import Quantity, format_quantity, with_four_digits
from benchmu.report.content.blocks import Cell, cell
from benchmu.report.content.evaluated_session import EvaluatedSession
from benchmu.report.content.result_cells import limits_of, limits_source, value_of
from benchmu.report.job.layouts import SLOT
from benchmu.text import yes_or_no

UNUSED = "--"


def family_of(finding: Finding) -> str:
    if finding.measurand:
        return finding.measurand.family
    return finding.result.name.partition(" (")[0]


def case_of(finding: Finding) -> str:
    """The values of its step's matrix, as its name gives them in brackets."""
    return finding.result.name.removeprefix(family_of(finding)).strip()[1:-1]


def time_since(evaluated: EvaluatedSession, finding: Finding) -> str:
    """From the end of the treatment that the step follows, to its first reading."""
    after, spans = finding.step.after, finding.observations.spans
    steps = evaluated.evaluation.steps
    earlier = next((each for each in steps if after and each.step.key == after.step), None)
    if not (earlier and spans and earlier.status == "done") or earlier.end is None:
        return ""
    ended = earlier.end
    if cited := earlier.step.citation:
        ended = min(ended, (cited.ended - evaluated.time(0)).total_seconds())
    return in_words(max(spans[0].start - ended, 0.0))


class TableRow:
    """`shown` collects the results whose values have been printed."""

    def __init__(self, evaluated: EvaluatedSession, finding: Finding) -> None:
        self._evaluated, self._finding = evaluated, finding
        self.shown: list[Finding] = []

    def filled(self, texts: Sequence[str]) -> Cell:
        for text in texts:
            slots = list(SLOT.finditer(text))
            found = [self._slot(each[1], (each[2] or "").strip()) for each in slots]
            if not all(said for said, _ in found):
                continue
            self.shown += [finding for _, finding in found if finding]
            if len(slots) == 1 and slots[0][0] == text:
                return found[0][0]
            words = {slot[0]: plain(said) for slot, (said, _) in zip(slots, found, strict=True)}
            return SLOT.sub(lambda slot: words[slot[0]], text)  # noqa: B023
        return UNUSED

    def _slot(self, name: str, of: str) -> tuple[Cell, Finding | None]:
        """What it says, and the result whose value that is."""
        if name == "condition":
            return self._condition(of), None
        finding = self._beside(of) if of else self._finding
        if finding is None:
            return "", None
        if name == "value":
            # The column's heading asks the question, so an answer needs no label.
            return value_of(finding, before_answer="") or "no value", finding
        return self._about(finding, name), None

    def _beside(self, family: str) -> Finding | None:
        """The result of that name at the same test point, or the one that is for all of them."""
        case, wanted = case_of(self._finding), family.casefold()
        alike = (
            e for e in self._evaluated.evaluation.findings if family_of(e).casefold() == wanted
        )
        return next((each for each in alike if case_of(each) in (case, "")), None)

    def _about(self, finding: Finding, name: str) -> Cell:
        requirement = finding.measurand and finding.measurand.requirement
        nominal = requirement.nominal if requirement else None
        match name:
            case "result":
                return family_of(finding)
            case "case":
                return case_of(finding)
            case "limit":
                return limits_of(finding)
            case "source":
                return "".join(limits_source(finding))
            case "nominal":
                return "" if nominal is None else format_quantity(nominal, finding.result.unit)
            case "allowed_deviation":
                return _allowed(finding, nominal)
            case "since":
                return time_since(self._evaluated, finding)
        return self._parameter(name)

    def _parameter(self, name: str) -> str:
        """Never an example that the test did not use: it would be taken for the sample's."""
        setup, known = self._evaluated.evaluation.setup, self._finding.step.parameters
        used = setup.plan.use.used | set(setup.sources.parameters)
        if name not in known or (name in self._evaluated.stated_parameters and name not in used):
            return ""
        value = known[name]
        if isinstance(value, bool):
            return yes_or_no(value)
        return "" if isinstance(value, Quantity) and not value.value else with_four_digits(value)

    def _condition(self, channel: str) -> str:
        """From the lowest to the highest that was measured."""
        records = [e for e in self._finding.observations.conditions if e.channel.name == channel]
        seen = [x for each in records for x in (each.lowest, each.highest) if x is not None]
        if not seen:
            return ""
        unit = records[0].channel.unit
        digits = 3 if unit.is_temperature else 4
        ends = (format_quantity(end(seen), unit, digits) for end in (min, max))
        return " to ".join(dict.fromkeys(ends))


def _allowed(finding: Finding, nominal: float | None) -> Cell:
    limits, stated = finding.result.limits, limits_of(finding)
    if not (limits and nominal):
        return ""
    shares = limits.describe(lambda end: f"{100 * (end / nominal - 1):+.3g} %".replace("-", "−"))
    return cell(shares, plain(stated))


def plain(said: Cell) -> str:
    if isinstance(said, str):
        return said
    return ", ".join(filter(None, (said["text"], said["below"])))
