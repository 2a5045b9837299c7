"""Finding sessions, and summarising them without reading their scans."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from benchmu.conformity import Limits
from benchmu.errors import BenchmuError, InputError
from benchmu.session.amendments import entries_of
from benchmu.session.events import Issued
from benchmu.session.reader import Session
from benchmu.session.stored_files import cited_by, job_of, lone_treatment, unfinished_document
from benchmu.session.verdict_qualifications import KEYS, Qualification, qualifications
from benchmu.session.writer import SUFFIX

_IDENTIFYING = ("name", "driver", "model", "serial", "certificate", "equipment")
_OF_THE_BENCH = {"check-not-met", "implausible", "wrong-sign"}


@dataclass(frozen=True)
class ListedSession:
    """`verdict` is the one last issued. With a `problem`, nothing but the path is known."""

    path: Path
    status: str
    started: datetime | None = None
    title: str = ""
    sample: str = ""
    operator: str = ""
    verdict: str | None = None
    equipment: tuple[Mapping[str, str], ...] = ()  # with the keys of _IDENTIFYING
    signed_off_by: tuple[str, ...] = ()
    simulated: bool = False
    problem: str = ""
    revision: int | None = None  # of the evaluation that gave the verdict
    qualifications: tuple[Qualification, ...] = ()
    alarms: tuple[str, ...] = ()  # what was not confirmed off
    digest: str = ""
    job: str = ""  # its number
    plan: str = ""  # the file's name
    given: Mapping[str, str] = field(default_factory=dict)  # the parameters that were stated
    parameters: Mapping[str, str] = field(default_factory=dict)  # all of the plan's
    failures: tuple[str, ...] = ()  # what broke a limit, whether or not its result is valid
    reasons: tuple[str, ...] = ()  # why it has no verdict
    treatment: str = ""  # the step, if the session is of one treatment and nothing else
    cites: str = ""  # the session of the treatment that it shared
    unconfirmed_figures: tuple[Mapping[str, str], ...] = ()

    @classmethod
    def unread(cls, path: Path, error: BenchmuError) -> "ListedSession":
        status = "unreadable" if isinstance(error, InputError) else "damaged"
        return cls(path, status, problem=str(error))

    def timestamp(self, unread: float = 0.0) -> float:
        """Its start, for sorting. `unread` places a session whose start is not known."""
        return self.started.timestamp() if self.started else unread

    @property
    def searched_text(self) -> str:
        own = self.job, self.sample, self.title, self.operator, self.verdict, self.path.name
        names = (text for each in self.equipment for text in each.values())
        return " ".join([*filter(None, own), str(self.started)[:10], *names]).casefold()

    def corrected_to(self, document: Mapping[str, Any]) -> "ListedSession":
        """With today's results, which nobody has signed off."""
        failures, reasons = tuple(_failures(document["results"])), tuple(_reasons(document))
        verdict = document["verdict"]
        return replace(self, verdict=verdict, failures=failures, reasons=reasons, signed_off_by=())

    def to_json(self) -> dict[str, Any]:
        plain, found = asdict(self), dict(self.qualifications)
        del plain["qualifications"]
        return {
            **plain,
            **{key: list(found.get(key, ())) for key in KEYS},
            "path": str(self.path),
            "started": self.started.isoformat() if self.started else None,
            "problem": self.problem or None,
        }


@dataclass(frozen=True)
class SessionFilter:
    """Texts match any part, in either case. Dates are the laboratory's own, both included."""

    sample: str = ""
    since: date | None = None
    until: date | None = None
    verdict: str = ""
    instrument: str = ""
    words: str = ""  # all must be in the `searched_text`

    def admits(self, listed: ListedSession) -> bool:
        """A file that cannot be read is always admitted: the user may be looking for it."""
        if listed.started is None:
            return True
        names = (text for each in listed.equipment for text in each.values())
        return (
            (self.since or date.min) <= listed.started.date() <= (self.until or date.max)
            and self.verdict in ("", listed.verdict)
            and _folded(self.sample) in _folded(listed.sample)
            and any(_folded(self.instrument) in _folded(text) for text in ("", *names))
            and all(word in listed.searched_text for word in self.words.casefold().split())
        )


def _folded(text: str) -> str:
    return "".join(text.casefold().split())


def session_paths(given: Iterable[str | Path]) -> list[Path]:
    """Files, folders with their subfolders, and wildcards, which Windows leaves to the program.

    What cannot be found or searched stays in the list, for opening it to say so.
    """
    paths: dict[str, Path] = {}
    for each in map(str, given):
        literal = os.path.exists(each)  # noqa: PTH110 (it never raises)
        matches = [] if literal else sorted(glob.glob(each, recursive=True))  # noqa: PTH207
        found = [path for match in matches for path in _within(match) if _is_session(path)]
        for path in found or _within(each):
            paths.setdefault(os.path.realpath(path), path)
    return list(paths.values())


def existing_paths(given: Sequence[str]) -> list[Path]:
    if not (paths := session_paths(given)):
        raise InputError(f"There is no session file (*{SUFFIX}) in {', '.join(given)}.")
    return paths


def names_one_file(given: Sequence[str]) -> bool:
    """False for a folder or a wildcard, however many files it matches."""
    return len(given) == 1 and session_paths(given) == [Path(given[0])]


def _within(place: str) -> list[Path]:
    if not os.path.isdir(place):  # noqa: PTH112
        return [Path(place)]
    return sorted(map(Path, files_within(place)))


def files_within(folder: str) -> list[str]:
    def refuse(error: OSError) -> None:
        found.append(f"{error.filename}{os.sep}*{SUFFIX}")

    found: list[str] = []
    for inner, _, names in os.walk(folder, onerror=refuse):
        found += (f"{inner}{os.sep}{name}" for name in names if name.casefold().endswith(SUFFIX))
    return sorted(found)


def _is_session(path: Path) -> bool:
    return path.suffix.casefold() == SUFFIX


def summarise(path: Path) -> ListedSession:
    try:
        session = Session(path)
        with session.understanding():
            return summary_of(session)
    except BenchmuError as error:
        return ListedSession.unread(path, error)


def summary_of(session: Session) -> ListedSession:
    events, started = session.outline(), session.started
    issues = [event.document for event in events if isinstance(event, Issued)]
    document = issues[-1] if issues else unfinished_document(started, events)
    entries = entries_of(events)
    results = document["results"]
    return ListedSession(
        session.path,
        str(document["status"]),
        session.local_start,
        str(document["title"]),
        started.sample,
        str(document["operator"]),
        document["verdict"] and str(document["verdict"]),
        tuple(
            {key: str(each.get(key) or "") for key in _IDENTIFYING}
            for each in document["equipment"]
        ),
        tuple(each.who for each in entries if each.kind == "sign-off" and not each.superseded),
        bool(document["simulated"]),
        revision=session.revision,
        qualifications=tuple(qualifications(document, entries)),
        alarms=tuple(map(str, document.get("alarms", ()))),
        digest=session.digest.hex(),
        job=job_of(started),
        plan=started.plan_name,
        given=dict(started.parameters),
        parameters=dict(document["parameters"]),
        failures=tuple(_failures(results)),
        reasons=tuple(map(str, _reasons(document))),
        treatment=lone_treatment(started),
        cites=cited_by(started),
        unconfirmed_figures=tuple(
            {
                tuple(f.items()): f for r in results for f in r.get("unconfirmed_figures", ())
            }.values()
        ),
    )


def _failures(results: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Also what would have failed, had the result been valid."""
    for result in results:
        name, value, limits = result["name"], result["value"], result["limits"] or {}
        codes = {x["code"] for x in result.get("evidence", ()) if x["state"] == "contradicted"}
        lower, upper = limits.get("lower"), limits.get("upper")
        if result["verdict"] in ("fail", "conditional-fail"):
            yield f"{name}: {result['statement'] or ' '.join(result['reasons'])}"
        elif result["verdict"] != "invalid" or result["precondition"] or codes & _OF_THE_BENCH:
            continue
        elif "dropped-attempt-failed" in codes:
            yield f"{name}: a dropped attempt broke the limit"
        elif "overload" in codes and upper is not None:
            yield f"{name}: an overload"
        elif limits and value is not None and not Limits(lower, upper).contains(value):
            yield f"{name}: {result['statement']}, which is not valid"
        elif result.get("as_expected") is False:
            yield f"{name}: the operator's answer was that of a failure"


def _reasons(document: Mapping[str, Any]) -> list[str]:
    if document["status"] == "unfinished":
        return ["The run was not finished."]
    invalid = (each for each in document["results"] if each["verdict"] == "invalid")
    return [*document["reasons"], *next(invalid, {"reasons": []})["reasons"]][:2]
