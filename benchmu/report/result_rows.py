"""The results of a run as one flat table, for CSV and XLSX."""

from benchmu.report.sheet_cells import Plain
from benchmu.review import Correction, Document, ReviewedSession
from benchmu.session import KEYS

_FIGURES = (
    *("name", "step", "statistic", "value", "unit", "standard_uncertainty"),
    *("expanded_uncertainty", "coverage_factor", "coverage_probability", "degrees_of_freedom"),
    *("upper_bound", "statement", "readings", "excluded_readings"),
)
_DECISION = ("rule", "guard_band", "probability_of_conformity", "specific_risk", "verdict")
_SENTENCES = ("reasons", "warnings", "unconfirmed")

# Scripts rely on these columns: add to them, never change them.
RESULT_COLUMNS = (
    *(*_FIGURES, "lower_limit", "upper_limit", *_DECISION, *_SENTENCES),
    *("sample", "run_status", "run_verdict", "simulated", "digest"),
    *("issued_statement", "issued_verdict", "issued_run_verdict", "correction"),
    *KEYS,
)


def result_rows(reviewed: ReviewedSession) -> list[list[Plain]]:
    document, correction = reviewed.document, reviewed.correction
    run = [document[key] for key in ("sample", "status", "verdict", "simulated")]
    if correction:
        pairs = [(each.new or {"name": each.name}, each.issued) for each in correction.changes]
    else:
        pairs = [(each, None) for each in document["results"]]
    digest = reviewed.session.digest.hex()
    found = dict(reviewed.qualifications)
    marks = [" ".join(found.get(key, ())) for key in KEYS]
    return [[*_row(new), *run, digest, *_as_issued(old, correction), *marks] for new, old in pairs]


def _as_issued(result: Document | None, correction: Correction | None) -> list[Plain]:
    if correction is None:
        return [None] * 4
    stated = [(result or {}).get(key) for key in ("statement", "verdict")]
    return [*stated, correction.issued["verdict"], correction.summary]


def _row(result: Document) -> list[Plain]:
    limits = result.get("limits") or {}
    return [
        *map(result.get, _FIGURES),
        *map(limits.get, ("lower", "upper")),
        *map(result.get, _DECISION),
        *(" ".join(result.get(key, ())) for key in _SENTENCES),
    ]
