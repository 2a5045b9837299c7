"""Facts from the plan and bench in a session, even if today's checks refuse those files."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from benchmu.config.laboratory import JOB_FILE, LaboratoryRecords, LaboratorySpec, equipment_name
from benchmu.config.plan import TREATMENT_RECORD
from benchmu.session.events import Connected, Event, Started
from benchmu.session.left_on import OutputsLeftOn
from benchmu_drivers.readings import UNITS


def _tables(text: str) -> dict[str, Any]:
    return tomllib.loads(text.lstrip("\ufeff"))


def method_of(started: Started) -> str:
    return str(_tables(started.plan_text).get("method", ""))


def laboratory_of(started: Started) -> LaboratorySpec:
    """As the bench file names it, or else the laboratory folder that the bench was in."""
    stated = LaboratorySpec.model_validate(_tables(started.bench_text).get("laboratory", {}))
    own = None if stated.name else LaboratoryRecords(started.records).laboratory
    return own.letterhead if own else stated


def job_of(started: Started) -> str:
    return str(_tables(started.records.get(JOB_FILE, "")).get("number", ""))


def cited_by(started: Started) -> str:
    """The session of the treatment that this session shared."""
    return str(json.loads(started.records.get(TREATMENT_RECORD, "{}")).get("session", ""))


def lone_treatment(started: Started) -> str:
    """The name of a plan's only step, if that is a wait."""
    if started.plan_text.count("[[steps") != 1:  # avoids the parsing of a long plan
        return ""
    steps = _tables(started.plan_text).get("steps", ())
    waits = len(steps) == 1 and "wait" in steps[0] and not {"measure", "results"} & steps[0].keys()
    return str(steps[0]["name"]) if waits else ""


def stored_channels(started: Started) -> dict[str, tuple[str, str]]:
    """Each channel's instrument and unit."""
    return {
        name: (keys["instrument"], keys.get("unit", UNITS.get(keys["quantity"], "")))
        for name, keys in _tables(started.bench_text).get("channels", {}).items()
    }


def unfinished_document(started: Started, events: Sequence[Event]) -> Mapping[str, Any]:
    """What an unfinished session has in place of issued results."""
    instruments = _tables(started.bench_text)["instruments"]
    for keys in instruments.values():
        keys |= _tables(started.records.get(equipment_name(keys.get("equipment", "")), ""))
    identities = {e.instrument: e.identity for e in events if isinstance(e, Connected)}
    return {
        "verdict": "invalid",
        "results": [],
        "status": "unfinished",
        "reasons": [],
        "alarms": list(OutputsLeftOn(events).sentences),
        "title": _tables(started.plan_text).get("title") or started.plan_name,
        "sample": started.sample,
        "operator": started.operator,
        "started": started.utc,
        "simulated": started.simulated or any("-SIM" in str(e) for e in identities.values()),
        "parameters": dict(started.parameters),
        "equipment": [
            _equipment(name, instruments[name], identity) for name, identity in identities.items()
        ],
    }


def _equipment(name: str, keys: Mapping[str, Any], identity: Mapping[str, str]) -> dict[str, Any]:
    reported, calibration = identity.get("serial", ""), keys.get("calibration")
    return {
        "name": name,
        "equipment": keys.get("equipment"),
        "driver": keys["driver"],
        "model": f"{identity.get('maker', '')} {identity.get('model', '')}".strip(),
        "serial": reported if reported.strip("0") else str(keys.get("serial", "")),
        "certificate": calibration.get("certificate") if isinstance(calibration, dict) else None,
    }
