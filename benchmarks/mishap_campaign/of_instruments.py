"""What can happen to the wiring and the instruments."""

from collections.abc import Callable
from typing import Any

from benchmu.config.plan.steps import Step
from mishap_campaign.case import Shot
from mishap_campaign.kinds import WRONG_FILE, WRONG_PLACE, WRONG_SCALE, kind
from mishap_campaign.places import in_plans, is_linked, pick_instrument, read_with, some_length
from mishap_campaign.stage import Stage

_PANEL_KEYS = {
    "keysight-34401a": ("null", "rear", "wrong-function", "low-range"),
    "keysight-34461a": ("null", "null", "scaling", "rear", "wrong-function", "low-range"),
    "yokogawa-wt310": ("hold", "averaging", "max-hold", "wrong-function", "low-range", "scaling"),
    "hioki-st5540": ("rms", "dc", "normal", "reverse", "no-fault", "coarse-range", "earth-mode"),
    "keysight-34970a": ("wrong-type", "scaling", "fixed-junction", "fahrenheit"),
    "fluke-1620a": ("fahrenheit",),
}


@kind("wiring: probe slips", lambda _, s: any("leakage" in c for c in s.measured_channels))
def _probe_slips(stage: Stage, step: Step) -> None:
    seconds = stage.draw.choice([2.0, 10.0, None, None])
    stage.detail = f"for {seconds} s" if seconds else "until it is next placed"
    stage.during(step, lambda: stage.inject("product", probe=False, duration=seconds))


def _befalls(name: str, fault: str, *only: str) -> None:
    @kind(name, read_with(*only) if only else is_linked)
    def arm(stage: Stage, step: Step) -> None:
        instrument = pick_instrument(stage, step, lambda each: not only or each in only)
        seconds = some_length(stage)
        stage.during(step, lambda: stage.inject(fault, instrument=instrument, duration=seconds))


_befalls("wiring: link lost", "unplug")
_befalls("wiring: a meter's lead falls out", "open", "multimeter", "ohmmeter", "bridge")
_befalls("instrument: frozen", "frozen")
_befalls("instrument: overload", "overload", "analyser", "multimeter", "tester", "recorder")
_befalls("instrument: clips the peaks", "peak-over", "analyser")
_befalls("instrument: loses its power for a moment", "restart")


@kind("wiring: leads swapped", read_with("analyser", "multimeter", "tester"))
def _swapped(stage: Stage, step: Step) -> None:
    name = pick_instrument(stage, step, lambda each: each in ("analyser", "multimeter", "tester"))
    stage.case.scenario["events"] = [{"kind": "reversed", "instrument": name}]
    stage.strike()


def _panel_keys(stage: Stage, name: str) -> tuple[str, ...]:
    return _PANEL_KEYS.get(stage.case.scenario["instruments"][name]["model"], ())


@kind(
    "instrument: a panel key is pressed",
    lambda stage, step: any(_panel_keys(stage, name) for name in stage.instruments_of(step)),
)
def _panel(stage: Stage, step: Step) -> None:
    name = pick_instrument(stage, step, lambda each: _panel_keys(stage, each))
    state = stage.draw.choice(_panel_keys(stage, name))
    stage.detail += f": {state}"
    stage.during(step, lambda: stage.inject("panel", instrument=name, state=state))


def _handle(fault: str, **keys: float) -> dict[str, Any]:
    return {"kind": fault, "instrument": "recorder", "input": "102", **keys}


@kind("wiring: thermocouple reversed", read_with("recorder"))
def _reversed(stage: Stage, step: Step) -> None:
    stage.case.scenario["events"] = [_handle("reversed")]
    stage.strike()


@kind("wiring: thermocouple falls off unnoticed", lambda _, step: step.name.startswith("Steady"))
def _falls_off(stage: Stage, step: Step) -> None:
    share = stage.draw.choice([0.0, 0.2, 0.5])
    stage.detail = f"and sees {share:.0%} of the rise"
    stage.during(step, lambda: stage.inject(**_handle("detached", share=share)))


@kind("wiring: thermocouples exchanged", read_with("recorder"), WRONG_PLACE)
def _exchanged(stage: Stage, step: Step) -> None:
    stage.case.scenario["instruments"]["recorder"]["inputs"] = {"102": "corner", "106": "handle"}
    stage.strike()


def _recorded(name: str, key: str, value: Callable[[Stage, Shot], float], words: str = "") -> None:
    @kind(name, in_plans("short-circuit"), words)
    def arm(stage: Stage, step: Step) -> None:
        shot = stage.case.shot
        assert shot is not None
        setattr(shot, key, value(stage, shot))
        stage.detail = f"{key} {getattr(shot, key):.4g}"
        stage.strike()


_recorded("wiring: shunt reversed", "gain", lambda *_: -1.0)
_recorded("instrument: record clipped", "clipped_at", lambda s, x: x.peak * s.draw.uniform(0.8, 1))
_recorded("instrument: record cut short", "lasts", lambda s, _: s.draw.uniform(0.01, 0.06))
_recorded("instrument: triggered late", "begins", lambda s, _: s.draw.uniform(0.002, 0.04))
_recorded("instrument: wrong scale", "gain", lambda s, _: s.draw.uniform(0.9, 1.1), WRONG_SCALE)
_recorded("operator: names another shot", "rms", lambda s, _: s.draw.uniform(24, 27), WRONG_FILE)
