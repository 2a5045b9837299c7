"""The record of a commissioning as a PDF, for the laboratory's files."""

from benchmu.config.commissioning import CommandRecord, CommissioningRecord, worded
from benchmu.report import (
    Block,
    Cell,
    Mark,
    cell,
    end,
    facts,
    numbered_headings,
    outcome,
    paragraph,
    section,
    signature,
    table,
    typeset,
)

_SIMULATED = Mark("SIMULATED", "A simulator answered, and not a real instrument.")


def summary_of(record: CommissioningRecord) -> str:
    results = [check.outcome for check in record.checks]
    counts = [f"{results.count(word)} {word}" for word in ("held", "failed", "not shown")]
    return f"Checks: {', '.join(each for each in counts if not each.startswith('0 '))}."


def pdf_of(record: CommissioningRecord, address: str) -> tuple[bytes, list[str]]:
    """The PDF, and any remarks on it for the user."""
    laboratory = record.laboratory or "Laboratory not stated"
    marks = [_SIMULATED] if record.simulated else []
    document = {
        "title": "Commissioning record",
        "test": f"{record.instrument}: {record.unit}",
        "laboratory": laboratory,
        "address": address,
        "logo": False,
        "running_head": [laboratory[:48], f"Commissioning of {record.made:%Y-%m-%d %H:%M}"],
        "digest": record.to_json()["digest"],
        "digest_of": "Record",
        "marks": [*marks, Mark("DANGER", record.alarm)] if record.alarm else marks,
        "blocks": numbered_headings(_blocks(record)),
    }
    return typeset(document, None)


def _blocks(record: CommissioningRecord) -> list[Block]:
    verdict = {
        "kind": "verdict",
        "label": "Outcome",
        "badge": _flagged(record.outcome, record.outcome == "held"),
        "text": f"{summary_of(record)} This record is about the commands. It is not a calibration.",
    }
    checks = table(
        [("Check", 46, "left"), ("Outcome", 22, "left"), ("Finding", 0, "left")],
        ([c.name, _flagged(c.outcome, c.outcome != "failed"), c.sentence] for c in record.checks),
    )
    commands = table(
        [
            *(("Command", 0, "left"), ("Outcome", 20, "left"), ("Times", 12, "right")),
            *(("Reply or read-back", 0, "left"), ("Slowest", 17, "right")),
        ],
        map(_command, record.commands),
        dense=True,
    )
    key = (
        "“Sent”: no reply was expected, and the setting was not read back. “No reply”: the driver "
        "allows for that. “Failed”: a check failed at this command."
    )
    return [
        _identification(record),
        verdict,
        *section("Checks", [checks], level=1),
        *section("Fall-backs", map(paragraph, record.fallbacks or ["None was needed."]), level=1),
        *section("Marks in later reports", _marks(record), level=1),
        *section("Commands", [commands, paragraph(key, small=True)] if record.commands else [], 1),
        signature(),
        end("record"),
    ]


def _identification(record: CommissioningRecord) -> Block:
    return facts(
        [
            ("Date", f"{record.made:%Y-%m-%d %H:%M:%S %z}"),
            ("Operator", record.operator or "not recorded"),
            ("Firmware", record.firmware),
            ("Driver", f"{record.driver}, in benchmu {record.version}"),
            ("Link", f"{record.resource}, from {record.bench}"),
            ("Switched on", record.switched_on or "nothing"),
            ("Trace", cell(record.trace, f"SHA-256 {record.trace_sha256}")),
        ]
    )


def _marks(record: CommissioningRecord) -> list[Block]:
    shown = record.shown
    channels = (" ".join(_pairs(kind)).removeprefix("quantity=") for kind in shown.channels)
    settings = (f"{key} = {', '.join(map(worded, each))}" for key, each in shown.settings.items())
    rows = [
        *(("No longer marked", each) for each in record.lifts or ["none"]),
        *(("Remains", each) for each in record.remains),
        ("Channels shown", "; ".join(channels) or "none"),
        ("With options", ", ".join(_pairs(shown.options))),
        ("Settings shown", "; ".join(settings)),
    ]
    scope = (
        "This record confirms commands only for this unit with this firmware, and only for what "
        "was shown. Unconfirmed accuracy figures remain marked."
    )
    return [facts(rows), paragraph(scope, small=True)]


def _pairs(keys: dict[str, object]) -> list[str]:
    return [f"{key}={value}" for key, value in keys.items()]


def _flagged(word: str, good: bool) -> Cell:
    return cell(word, faint=True) if word == "not shown" else outcome(good, word, word.upper())


def _command(each: CommandRecord) -> list[Cell]:
    return [
        each.command,
        _flagged(each.outcome, each.outcome != "failed"),
        str(each.count),
        each.reply,
        "" if each.slowest_reply is None else f"{each.slowest_reply * 1000:.0f} ms",
    ]
