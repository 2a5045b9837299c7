"""A sample for each leakage plan. The limits are written here again, independently."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product as crossed
from typing import Any, NamedTuple

from benchmu_sim.leakage import Connection, Leakage
from campaign import Tables
from mishap_campaign.case import STUCK_FOR, UPPER, Case, Limit, plate_of


class Cell(NamedTuple):
    """One reading that a standard asks for. `limits` are by detector, and their shares add up."""

    words: tuple[str, ...]
    way: Connection
    limits: dict[Any, float]
    level: float
    moisture: float = 0.0
    warmth: float = 1.0

    def share(self, product: Tables) -> float:
        read = partial(
            Leakage(**product["leakage"]).detected,
            way=self.way,
            volts=230 * self.level,
            level=self.level,
            relative_frequency=1.0,
            moisture=self.moisture,
            warmth=self.warmth,
        )
        return sum(abs(read(detector)) / limit for detector, limit in self.limits.items())


def _ways(surface: str, faults: tuple[str, ...]) -> Iterator[Connection]:
    path = "earth" if surface == "earth" else "touch"
    for fault, polarity in crossed(faults, ("normal", "reverse")):
        yield Connection(polarity, fault, path, surface=surface)


def _cell_words(way: Connection) -> tuple[str, ...]:
    place = {"earth": "earth conductor", "metal": "chassis", "foil": "cover"}[way.surface]
    return place, f"fault {way.fault}", f"polarity {way.polarity}"


def _leaking(
    case: Case, surface: str, load: Tables, leakage: Tables, cells: list[Cell], delay: float = 0
) -> None:
    """What the leakage plans share. `delay` is the time allowed after the chamber."""
    draw = case.draw
    case.mains()
    case.meters(0.5, 1)
    case.parameters |= {
        "metal_parts": "chassis" if surface == "metal" else "none",
        "insulating_parts": "cover" if surface == "foil" else "none",
        "longest_off": "30 s",
    }
    if case.plan == "leakage":
        earthed = surface == "earth"
        case.parameters["unearthed_parts"] = (
            case.parameters.pop("metal_parts") if earthed else "none"
        )
    if case.bench == "leakage-network":
        case.scenario["instruments"]["multimeter"]["inputs"]["dc_voltage"] = "network"
        if case.plan != "leakage-60601":
            case.parameters["crest_factor"] = "1.5"
    if load["kind"] != "motor" and draw.random() < 0.25:
        load = {"kind": "cycling", "power": load["power"], "period": 23, "duty": 0.7}
        case.story.append("thermostat")
    leakage = {"crest_factor": 1.5, "reverse_factor": draw.choice([0.7, 0.92, 1.1, 1.4]), **leakage}
    leakage |= {"warm_time": 6, "soak_time": 15}

    def build(scale: float) -> Tables:
        currents = {k: scale * leakage[k] for k in leakage.keys() & {"current", "earth", "dc"}}
        return {**load, "leakage": {**leakage, **currents, "foil": currents["current"]}}

    worst = max(cells, key=lambda cell: cell.share(build(1.0)))
    case.shown_in = worst.words
    limit = Limit(f"the share of the limit ({', '.join(worst.words)})", 1, UPPER, 0.03)
    limit = limit._replace(expanded=0.046) if worst.moisture else limit
    case.fit(limit, build, lambda product: max(cell.share(product) for cell in cells))
    # These words are in every prompt that places the probe, and displace none of the usual answers.
    case.answer("from the supply's line terminal to", {"kind": "product", "probe": True})
    if delay:
        case.edits = {
            'monitor_interval = "2 s"': 'monitor_interval = "4 s"',
            "min(1 h, 0.8 * humidity_time)": f"{STUCK_FOR} s",
        }
        case.parameters |= {"warm_up": "30 s", "humidity_time": "80 s"}
        case.parameters["longest_delay"] = f"{delay} s"
        # It dries as slowly, against the time allowed, as a real sample does.
        for words, seconds in ("into the humidity", 15), ("out of the chamber", 8 * delay):
            case.answer(words, {"kind": "product", "set": {"leakage": {"soak_time": seconds}}})
        room = {"kind": "room", "temperature": case.scenario["room"]["temperature"]}
        case.answer("out of the chamber", room)


def leakage_60335(case: Case) -> None:
    case.room(17)
    draw = case.draw
    surface, hot = draw.choice(["earth", "metal", "foil"]), draw.random() < 0.5
    heating, (plate, top) = draw.random() < 0.6, draw.choice([("230 V", 230), ("220-240 V", 240)])
    load = {"kind": "heater", "power": 2000} if heating else {"kind": "motor", "power": 750}
    case.parameters = plate_of(
        "heating" if heating else "motor-operated", f"{load['power']} W", plate
    )
    case.parameters["clauses"] = "13.2" if hot else "16.2"
    case.parameters["protection_class"] = "I portable" if surface == "earth" else "II"
    level = top / 230 * (math.sqrt(1.15) if hot and heating else 1.06)
    ways = list(_ways(surface, ("none",)))
    if hot:
        limits = {"rms": 0.75e-3} if surface == "earth" else {"peak": 0.35e-3}
        cells = [Cell(("Leakage when", f"polarity {w.polarity}"), w, limits, level) for w in ways]
    else:
        limits = {"rms": 0.75e-3 if surface == "earth" else 0.25e-3}
        cells = [Cell(("Leakage after",), ways[0]._replace(joined=True), limits, level, 1.0, 0.0)]
    leakage = {"current": 1.0, "hot_factor": 1.3, "humid_factor": 2.0}
    _leaking(case, surface, load, leakage, cells, delay=120)


def _faults(earthed: bool) -> tuple[str, ...]:
    return ("none", "supply-open", "earth-open") if earthed else ("none", "supply-open")


def leakage_60601(case: Case) -> None:
    case.room(18.6)
    draw = case.draw
    weak = draw.choice(["none", "none", "none", "supply-open", "earth-open", "earth"])
    earthed = weak.startswith("earth")
    surface = {"earth": "foil", "earth-open": "metal"}.get(weak) or draw.choice(["metal", "foil"])
    case.parameters = {"rated_voltage": "230 V", "rated_frequency": "50 Hz"}
    case.parameters["protection_class"] = "I" if earthed else "II"
    leakage = {"current": 1.0, "earth": {"earth": 80.0, "earth-open": 8.0}.get(weak, 1.1)}
    leakage["supply_open_factor"] = 7.0 if weak == "supply-open" else 1.5
    # An open pole lets the sample cool, so only other faults are made worse by heat.
    hot = weak != "supply-open" and draw.random() < 0.5
    leakage |= {"hot_factor": 1.3, "humid_factor": 0.7} if hot else {"humid_factor": 1.6}
    ways = [*_ways(surface, _faults(earthed)), *(_ways("earth", _faults(False)) if earthed else ())]
    cells = []
    for way, (name, moisture) in crossed(ways, [("Leakage when", 0.0), ("Leakage after", 1.0)]):
        normal, single = (5e-3, 10e-3) if way.surface == "earth" else (100e-6, 500e-6)
        limits = {"rms": normal if way.fault == "none" else single}
        cells.append(Cell((name, *_cell_words(way)), way, limits, 1.1, moisture))
    _leaking(case, surface, {"kind": "electronic", "power": 120}, leakage, cells, delay=270)


def leakage_62368(case: Case) -> None:
    case.room(18.6)
    draw = case.draw
    weak = draw.choice(["none", "supply-open", "supply-open", "earth-open", "dc"])
    earthed = weak == "earth-open"
    surface = "metal" if weak in ("earth-open", "dc") else draw.choice(["metal", "foil"])
    case.parameters = {"rated_voltage": "230 V", "rated_frequency": "50 Hz"}
    case.parameters["protection_class"] = "I" if earthed else "II"
    leakage = {"current": 1.0, "earth": 25.0, "dc": 6.0 if weak == "dc" else 0.0}
    leakage["supply_open_factor"] = 1.85 if weak == "supply-open" else 0.8
    cells = []
    for way in _ways(surface, _faults(earthed)):
        peak, dc = (7.07e-3, 25e-3) if way.fault == "earth-open" else (0.707e-3, 2e-3)
        cells.append(Cell(("touch current", *_cell_words(way)), way, {"peak": peak, "dc": dc}, 1.1))
    _leaking(case, surface, {"kind": "electronic", "power": 120}, leakage, cells)
    case.edits = {"stop_when_invalid = true": 'stop_when_invalid = true\nmonitor_interval = "4 s"'}
