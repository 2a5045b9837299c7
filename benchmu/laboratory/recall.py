"""What a calibration's as-found errors mean for the sessions before it, and for issued reports."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmu.config.files import Place
from benchmu.config.laboratory import EQUIPMENT_FOLDER, CalibrationRecordSpec
from benchmu.errors import BenchmuError, InputError
from benchmu.laboratory.folder import Laboratory, UnreadableFile
from benchmu.laboratory.issued_reports import IssuedReport, reports_issued_by
from benchmu.laboratory.register import EquipmentRecord
from benchmu.review import Change
from benchmu.review.what_if import CertificateFileSpec, LaterCertificate, WhatIf, compare
from benchmu.session import ListedSession, Session, indexed_sessions

# A run may begin before the last calibration's day has ended, or last for days.
_LONGEST_RUN = timedelta(days=14)


@dataclass(frozen=True)
class Rejudged:
    """`affected` if a verdict changes, or if the certificate cannot tell whether it does."""

    listed: ListedSession
    verdict: str | None
    affected: bool
    sentences: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "path": str(self.listed.path),
            "job": self.listed.job or None,
            "sample": self.listed.sample,
            "issued_verdict": self.listed.verdict,
            "verdict": self.verdict,
            "affected": self.affected,
            "sentences": list(self.sentences),
        }


@dataclass(frozen=True)
class Recall:
    since: date | None
    until: date
    sessions: tuple[Rejudged, ...]
    reports: tuple[IssuedReport, ...]  # those that rest on an affected session
    unread: tuple[UnreadableFile, ...]
    folder: Path
    examined: int
    unlinked: tuple[ListedSession, ...]  # they may have used the instrument

    @property
    def coverage(self) -> list[str]:
        """What was looked at, and what was not. "Affected: 0" means nothing without this."""
        others = self.examined - len(self.sessions) - len(self.unlinked)
        sentences = [
            f"Sessions examined in {self.folder}: {self.examined}. Sessions with other instruments "
            f"or outside the period: {others}. Sessions that are saved elsewhere were not examined."
        ]
        if self.unlinked:
            sentences.append(
                f"Sessions that could not be linked to this instrument: {len(self.unlinked)}. They "
                "used the same kind of instrument, and no serial number shows which one. Check "
                "them yourself."
            )
        return sentences

    def to_json(self) -> dict[str, Any]:
        return {
            "since": self.since.isoformat() if self.since else None,
            "until": self.until.isoformat(),
            "sessions": [each.to_json() for each in self.sessions],
            "reports": [{"number": r.spec.number, "record": str(r.path)} for r in self.reports],
            "examined": self.examined,
            "unlinked": [str(each.path) for each in self.unlinked],
            "unread": [each.problem for each in self.unread],
        }


def recall_for(
    laboratory: Laboratory,
    record: EquipmentRecord,
    calibration: CalibrationRecordSpec,
    progress: Callable[[float], object] = lambda share: None,
) -> Recall:
    """Judges every session since the calibration before. No file is changed."""
    if calibration.date is None or not calibration.as_found:
        raise InputError(
            f"The calibration {calibration.certificate} of {record.name} needs its date and its "
            "as-found points, before sessions can be judged again."
        )
    since, until = _since(record, calibration.date), calibration.date
    later = later_certificate(record, calibration)
    listed = indexed_sessions(laboratory.folder)
    unread = [UnreadableFile(each.path, each.problem) for each in listed if each.problem]
    touched = [each for each in listed if may_be_affected(each, record, calibration)]
    sessions = []
    for number, each in enumerate(touched):
        progress(number / len(touched))
        sessions.append(_judged_again(each, later))
    affected = {each.listed.path.resolve() for each in sessions if each.affected}
    reports = tuple(_resting_on(laboratory, affected, unread))
    others = {path.stem for path in laboratory.files(EQUIPMENT_FOLDER)} - {record.name}
    unlinked = tuple(
        each
        for each in listed
        if not may_be_affected(each, record, calibration)
        and any(_may_be(used, record, others) for used in _used_before(each, record, calibration))
    )
    examined = sum(not each.problem for each in listed)
    folder = laboratory.folder
    return Recall(since, until, tuple(sessions), reports, tuple(unread), folder, examined, unlinked)


def _may_be(used: Mapping[str, str], record: EquipmentRecord, others: Collection[str]) -> bool:
    """Whether nothing shows that this was another instrument of the same kind."""
    if used["equipment"] in others or (used["serial"] and record.spec.serial):
        return False
    certificates = {each.certificate for each in record.spec.calibrations} - {""}
    return used["driver"] == record.spec.driver or used["certificate"] in certificates


def _since(record: EquipmentRecord, day: date) -> date | None:
    before = record.spec.calibration_on(day - timedelta(days=1))
    return before.date if before else None


def later_certificate(
    record: EquipmentRecord, calibration: CalibrationRecordSpec
) -> LaterCertificate:
    assert calibration.date
    spec = CertificateFileSpec.model_construct(
        certificate=calibration.certificate,
        instrument=record.spec.driver,
        serial=record.spec.serial,
        since=_since(record, calibration.date) or date.min,
        until=calibration.date if _adjusted(calibration) else date.max,
        tables=calibration.as_found,
    )
    return LaterCertificate(spec, Place(record.path.name), record.name)


def _adjusted(calibration: CalibrationRecordSpec) -> bool:
    return any(each.state == "as-left" for each in calibration.tables)


def may_be_affected(
    listed: ListedSession, record: EquipmentRecord, calibration: CalibrationRecordSpec
) -> bool:
    serial = record.spec.serial.casefold()
    return any(
        each["equipment"] == record.name or (serial and each["serial"].casefold() == serial)
        for each in _used_before(listed, record, calibration)
    )


def _used_before(
    listed: ListedSession, record: EquipmentRecord, calibration: CalibrationRecordSpec
) -> list[Mapping[str, str]]:
    """The session's instruments, if it is from the period that the calibration tells about."""
    if listed.started is None or calibration.date is None:
        return []
    day, since = listed.started.date(), _since(record, calibration.date)
    if since and day < since - _LONGEST_RUN:
        return []
    # A certificate may be entered some days after the instrument is back at work.
    if day > calibration.date and _adjusted(calibration):
        return []
    calibrations = record.spec.calibrations
    newer = [x.certificate for x in calibrations if (x.date or date.min) >= calibration.date]
    return [each for each in listed.equipment if each["certificate"] not in newer]


def _judged_again(listed: ListedSession, later: LaterCertificate) -> Rejudged:
    try:
        found = compare(Session(listed.path), WhatIf(certificates=(later,)))
    except BenchmuError as error:
        return Rejudged(listed, None, True, (f"It cannot be judged again. {error}",))
    changes = [change_in_words(each) for each in found.changes if each.verdict_changed]
    verdict = found.evaluation.verdict
    sentences = (*changes, *found.notes)
    return Rejudged(listed, verdict.value if verdict else None, found.verdict_changed, sentences)


def change_in_words(change: Change) -> str:
    was, now = (each or "no verdict" for each in (change.issued_verdict, change.new_verdict))
    return f"{change.name}: {was} becomes {now}."


def _resting_on(
    laboratory: Laboratory, affected: set[Path], unread: list[UnreadableFile]
) -> Iterator[IssuedReport]:
    for job in laboratory.job_folders():
        if not any(path.is_relative_to(job.resolve()) for path in affected):
            continue
        found = reports_issued_by(job)
        unread += found.unread
        replaced = {each.spec.replaces for each in found.items}
        for report in found.items:
            cited = {(job / each.session).resolve() for each in report.spec.sessions}
            if cited & affected and report.spec.number not in replaced:
                yield report
