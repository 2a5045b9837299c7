"""A sample for each shipped plan. The limits are written here again, independently."""

import math

from campaign import Tables
from mishap_campaign.case import (
    LOWER,
    UPPER,
    Case,
    Limit,
    Shot,
    passive,
    physics_of,
    plate_of,
    powered,
    steady_value,
)


def input_power(case: Case) -> None:
    case.room(17)
    off = case.mains()
    case.meters(0.25, 0.5)
    case.shown_in, case.hours = ("Input at rated",), 30
    build, truth = powered(kind="heater"), steady_value("power")
    case.parameters = plate_of("heating", "2000 W") | {"load": "resistive"}
    match case.draw.choice(["high", "low", "current", "motor"]):
        case "high":
            limit = Limit("a heater's power", 2100, UPPER, 0.0065)
        case "low":
            limit = Limit("a heater's power", 1800, LOWER, 0.0065)
        case "current":
            case.parameters["rated_current"] = "8.3 A"
            limit = Limit("a heater's current", 1.05 * 8.3, UPPER, 0.004)
            truth = steady_value("ac_current")
        case _:
            case.parameters = plate_of("motor-operated", "750 W") | {"load": "other"}
            limit = Limit("a motor's power", 1.15 * 750, UPPER, 0.005 + off)
            build = powered(kind="motor")
    case.parameters["steady_for"] = "5 s"
    if case.bench == "ac-source":
        case.parameters["set_supply"] = "always"
    case.fit(limit, build, truth)


def input_power_cycling(case: Case) -> None:
    case.room(17)
    off = case.mains()
    case.meters(0.5, 1)
    case.shown_in, case.hours = ("Input over",), 40
    case.parameters = plate_of("heating", "1200 W") | {"warm_up": "5 s", "period": "80 s"}
    value, side = case.draw.choice([(1260, UPPER), (1080, LOWER)])
    duty = round(case.draw.uniform(0.65, 0.8), 2)
    case.fit(
        Limit("the mean power", value, side, 0.01 + off, 0.075),
        powered(kind="cycling", period=16, duty=duty, idle_power=0),
        lambda product: physics_of(product).mean("power", None, 0, 16),
    )


def input_rating(case: Case) -> None:
    case.room(18.6)
    case.mains()
    case.meters(0.25, 0.5)
    case.edits = {'window = "1 min", timeout = "30 min"': 'window = "10 s", timeout = "2 min"'}
    plate, volts = case.draw.choice([("100-240 V", 100), ("230 V", 230)])
    case.parameters = {"rated_voltage": plate, "rated_frequency": "50 Hz"}
    case.shown_in, case.hours = ("Input", f"{volts} V"), 60
    key, rating, quantity, limit = case.draw.choice(
        [
            ("rated_current", "1.5 A", "ac_current", 1.65),
            ("rated_power", "100 W", "power", 110),
            ("rated_power", "150 VA", "apparent_power", 165),
        ]
    )
    case.parameters[key] = rating
    build = powered(kind="electronic", settling=0.03, settling_time=2)
    case.fit(Limit(quantity, limit, UPPER, 0.009), build, steady_value(quantity, volts=volts))


def standby_power(case: Case) -> None:
    case.room(18.6)
    case.mains()
    case.meters()
    case.edits = {
        'monitor_interval = "2 s"': 'monitor_interval = "20 s"',
        'timeout = "3 h", interval = "2 s"': 'timeout = "40 min", interval = "20 s"',
        'interval = "1 s"': 'interval = "10 s"',
    }
    case.parameters = {"test_voltage": "230 V", "test_frequency": "50 Hz", "power_limit": "0.5 W"}
    case.shown_in, case.hours = ("Sampling",), 2000
    build = powered(kind="standby", settling_time=40)
    case.fit(Limit("the power", 0.5, UPPER, 0.016), build, steady_value("power"))


def supply_output(case: Case) -> None:
    case.room(21.5)
    case.mains(240)
    case.meters()
    case.shown_in, case.hours = ("Output",), 20
    value, side = case.draw.choice([(5.25, UPPER), (4.75, LOWER)])
    case.fit(
        Limit("the output", value, side, 0.006),
        lambda scale: {"kind": "power-supply", "output_voltage": scale},
        steady_value("dc_voltage", volts=240),
    )


def temperature_rise(case: Case) -> None:
    case.room(17)
    case.mains()
    case.meters()
    # The windows are a third as long, so the room may move a third as far.
    case.scenario["room"]["wander"] /= 3
    case.edits = {
        'monitor_interval = "5 s"': 'monitor_interval = "50 s"',
        'window = "20 min"': 'window = "10 min", interval = "50 s"',
        'window = "30 min"': 'window = "10 min", interval = "50 s"',
    }
    heating, winding = case.draw.random() < 0.6, case.draw.random() < 0.4
    kind, power = ("heater", 2000) if heating else ("motor", 750)
    case.parameters = plate_of("heating" if heating else "motor-operated", f"{power} W") | {
        "points": "Handle, 102, 60 K; Test corner, 106, 90 K",
        "winding": "130" if winding else "none",
        "longest_time": "2 h",
    }
    if not heating:
        case.parameters["voltage_factor"] = "1.06"
    case.scenario["instruments"]["recorder"]["inputs"] = {"102": "handle", "106": "corner"}
    case.shown_in, case.hours = ("Cooling curve" if winding else "Steady state",), 4000

    def build(scale: float) -> Tables:
        probes = {
            "handle": {"rise": 30 if winding else scale, "time_constant": 80},
            "corner": {"rise": 35, "time_constant": 60},
        }
        coil = {"resistance": 62, "rise": scale if winding else 50, "time_constant": 120}
        return {"kind": kind, "power": power, "probes": probes, "winding": coil}

    volts = 230 * (math.sqrt(1.15) if heating else 1.06)
    name, value, expanded = ("winding", 95, 0.035) if winding else ("handle", 60, 0.095)
    limit = Limit(f"the rise of the {name}", value, UPPER, expanded)
    case.fit(limit, build, steady_value("temperature_rise", name, volts))


def ct_accuracy(case: Case) -> None:
    case.room(18.6)
    case.meters()
    usual = case.product["points"]
    index, burden = case.draw.randrange(len(usual)), case.draw.choice([100, 25])
    percent, sign = usual[index]["percent"], case.draw.choice([1, -1])
    quantity, limits, expanded = case.draw.choice(
        [
            ("ratio_error", (0.75, 0.35, 0.2, 0.2, 0.2), 0.011),
            ("phase_displacement", (30, 15, 10, 10, 10), 0.36),
        ]
    )

    def build(scale: float) -> Tables:
        points = [dict(point) for point in usual]
        points[index][quantity] = sign * scale
        return {"kind": "current-transformer", "points": points}

    case.fit(
        Limit(f"{quantity} at {percent} %", limits[index], UPPER, expanded / limits[index]),
        build,
        lambda product: abs(steady_value(quantity)(product | {"test_point": percent})),
    )
    for each in 100, 25:
        points = case.product["points"] if each == burden else usual
        case.answer(f"With {each} % of", {"kind": "product", "set": {"points": points}})
    case.shown_in, case.hours = (f"burden {burden} %", f"current {percent} %"), 100


def short_circuit(case: Case) -> None:
    case.shown_in = ("Waveform",)
    rms = passive("rms")
    match case.draw.choice(["low", "high", "peak"]):
        case "low":
            limit = Limit("the r.m.s. current", 25, LOWER, 0.008, 0.025)
        case "high":
            limit = Limit("the r.m.s. current", 26.25, UPPER, 0.008, 0.024)
        case _:
            # Within the limits of the r.m.s. value, only the asymmetry can decide.
            case.fit(Limit("the peak", 1, LOWER, 0.008), passive("peak"), steady_value("peak"))
            case.shot = Shot(25.6)
            factor = case.shot.peak / 25 / case.product["values"]["peak"]
            case.parameters["peak_factor"] = f"{factor:.3f}"
            return
    case.fit(limit, rms, steady_value("rms"))
    case.shot = Shot(case.product["values"]["rms"])


def calliper(case: Case) -> None:
    case.shown_in, case.hours = ("Distance",), 10_000
    case.fit(Limit("the distance", 4, LOWER, 0.037), passive("length"), steady_value("length"))


def ball_pressure(case: Case) -> None:
    case.shown_in, case.hours = ("Indentation",), 10_000
    build = passive("length", temperature=75 + case.draw.uniform(-0.5, 0.5))
    case.fit(Limit("the indentation", 2, UPPER, 0.033), build, steady_value("length"))


def torque(case: Case) -> None:
    case.shown_in, case.hours = ("Screw",), 10_000
    build = passive("strength", torque=1.2 * case.draw.uniform(0.99, 1.01))
    case.fit(Limit("the thread's strength", 1.2, LOWER, 0.03), build, steady_value("strength"))
    case.replies["damaged"] = lambda b: "yes" if b.truth("torque") > b.truth("strength") else "no"


def electric_strength(case: Case) -> None:
    case.shown_in, case.hours = ("No breakdown",), 10_000
    case.parameters["insulations"] = "Live parts and the enclosure, 1250 V"
    build = passive("strength", applied=0.0, held=0.0, leads=1.0)
    case.fit(Limit("the insulation's strength", 1250, LOWER, 0.03), build, steady_value("strength"))
    case.replies["report a breakdown"] = lambda b: "yes" if b.truth("leads") else "no"
    case.replies["or a flashover"] = lambda b: (
        "yes" if b.truth("leads") * b.truth("applied") > b.truth("strength") else "no"
    )


def earth_continuity(case: Case) -> None:
    case.shown_in, case.hours = ("Resistance (",), 10_000
    build = passive("bond", applied=0.0, held=0.0)
    case.fit(Limit("the resistance", 100, UPPER, 0.06), build, steady_value("bond"))
