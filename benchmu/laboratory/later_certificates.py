"""Whether a later certificate in the register puts a job's sessions in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from benchmu.config.files import parse_toml
from benchmu.config.laboratory import EQUIPMENT_FOLDER, CalibrationRecordSpec, EquipmentSpec
from benchmu.conformity import Verdict
from benchmu.errors import BenchmuError
from benchmu.laboratory.folder import Laboratory, read_each
from benchmu.laboratory.recall import change_in_words, later_certificate, may_be_affected
from benchmu.laboratory.register import EquipmentRecord
from benchmu.review import Change, changes_between, review
from benchmu.review.what_if import Comparison, LaterCertificate, WhatIf, compare
from benchmu.session import ListedSession, Session
from benchmu.text import read_text

_MOST_NAMED = 3


class CertificateEffect(NamedTuple):
    """`doubts` make a pass invalid, and `notes` do not."""

    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Calibration:
    """There is one for each text of a record, so it can be the key to what is remembered."""

    record: EquipmentRecord
    spec: CalibrationRecordSpec

    @property
    def name(self) -> str:
        return f"certificate {self.spec.certificate or self.spec.date} of {self.record.name}"


def certificate_effects(
    laboratory: Laboratory | None, sessions: Sequence[ListedSession]
) -> dict[Path, CertificateEffect]:
    """By the session's path. A session is opened only if a calibration may affect it."""
    used = [each for listed in sessions for each in listed.equipment]
    if laboratory is None or not used:
        return {}
    files = {path.stem: path for path in laboratory.files(EQUIPMENT_FOLDER)}
    by_serial = any(each["serial"] and each["equipment"] not in files for each in used)
    named = {each["equipment"] for each in used}
    register = read_each(
        (path for name, path in files.items() if by_serial or name in named),
        lambda path: _calibrations(path, read_text(path)),
    )
    found = {}
    for listed in (each for each in sessions if each.status != "unfinished"):
        own = [
            _effect(listed, each)
            for calibrations in register.items
            for each in calibrations
            if may_be_affected(listed, each.record, each.spec)
        ]
        own += [
            CertificateEffect(
                (f"The record of {path.stem} cannot be read. It may contain a later certificate.",)
            )
            for path, _ in register.unread
            if any(each["equipment"] == path.stem for each in listed.equipment)
        ]
        found[listed.path] = CertificateEffect(
            tuple(text for each in own for text in each.doubts),
            tuple(text for each in own for text in each.notes),
        )
    return found


@lru_cache(maxsize=1024)
def _calibrations(path: Path, text: str) -> tuple[_Calibration, ...]:
    record = EquipmentRecord(path, parse_toml(text, str(path), EquipmentSpec))
    with_points = (each for each in record.spec.calibrations if each.date and each.as_found)
    return tuple(_Calibration(record, each) for each in with_points)


def _effect(listed: ListedSession, calibration: _Calibration) -> CertificateEffect:
    try:
        return _judged(listed.path, listed.digest, calibration)
    except BenchmuError as error:
        return CertificateEffect(
            (f"It cannot be judged with the later {calibration.name}. {error}",)
        )


@lru_cache(maxsize=8192)
def _judged(path: Path, _digest: str, calibration: _Calibration) -> CertificateEffect:
    session, later = Session(path), later_certificate(calibration.record, calibration.spec)
    found, changes = _compared(session, later)
    bench = found.evaluation.setup.bench
    tabled = {each.instrument.name for each in found.evaluation.equipment if each.table}
    silent = [bench.channels[name] for name in sorted(found.uncovered)]
    if blind := {e.quantity for e in silent if not (e.accuracy or e.instrument in tabled)}:
        # With neither a point nor a specification, losing a verdict says nothing against it.
        changes = [each for each in changes if each.new_verdict != Verdict.INVALID]
        tables = [each for each in later.spec.tables if each.quantity not in blind]
        rest = later._replace(spec=later.spec.model_copy(update={"tables": tables}))
        changes += _compared(session, rest)[1]
    if changes:
        said = list(dict.fromkeys(map(change_in_words, changes)))[:_MOST_NAMED]
        lead = f"The later {calibration.name} found errors that change its verdicts."
        return CertificateEffect((" ".join([lead, *said]),))
    if silent:
        what = ", ".join(each.label for each in silent)
        note = f"The points of the later {calibration.name} do not cover its readings of {what}."
        return CertificateEffect(notes=(f"{note} They do not contradict its verdicts.",))
    return CertificateEffect()


def _compared(session: Session, later: LaterCertificate) -> tuple[Comparison, list[Change]]:
    """With the verdicts that the certificate changes, and not a correction of benchmu's own."""
    found = compare(session, WhatIf(certificates=(later,)), specification_beyond_points=True)
    changes = found.changes
    if found.correction:
        changes = changes_between(review(session).document, found.evaluation.to_json())
    return found, [each for each in changes if each.verdict_changed and not _is_allowed_for(each)]


def _is_allowed_for(change: Change) -> bool:
    """A timer that was set to the 60 s asked for must not lose them to an error of 1 ms.

    So a check on a value without limits remains valid while the error is within the stated U.
    """
    old, new = change.issued, change.new
    if not (old and new) or new["limits"] or None in (old["value"], new["value"]):
        return False
    against = {each["code"] for each in new["evidence"] if each["state"] == "contradicted"}
    moved = abs(new["value"] - old["value"])
    return against == {"disagrees"} and bool(moved <= (old["expanded_uncertainty"] or 0.0))
