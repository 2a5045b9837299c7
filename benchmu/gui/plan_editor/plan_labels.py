"""What the forms call a plan's keys, and the messages about a plan in those words."""

import re
from collections.abc import Callable, Mapping

from benchmu.gui.editors.form_words import with_spaced_names, without_place
from benchmu.text import capitalised, in_words

# A label, and an example for the empty field.
KEYS: Mapping[str, tuple[str, str]] = {
    "method": ("Method", "standard, edition and clause"),
    "on_excursion": ("If a condition is not met", ""),
    "attempts": ("Attempts in all", "3"),
    "steady_for": ("Steady before a retake", "2 s"),
    "stop_when_invalid": ("End when nothing can pass", ""),
    "monitor_interval": ("Read conditions every", "the instruments' own pace"),
    "patience": ("Wait for an instrument", "15 s"),
    "when": ("Only when", "always"),
    "id": ("Name in later formulas", "its own name"),
    "prompt": ("Instruction", "The run waits until the operator confirms it."),
    "end_prompt": ("Instruction that ends it", "only for a treatment"),
    "test_point": ("Why this test point", ""),
    "voltage": ("Voltage", "such as 230 V"),
    "frequency": ("Frequency", "such as 50 Hz"),
    "current_limit": ("Current limit", "the source's own"),
    "wait": ("Then wait", "such as 30 s"),
    "watch_wait": ("Conditions apply in the wait", ""),
    "measure": ("Measure", "a channel, or a formula"),
    "unit": ("Unit", "the unit of the channel"),
    "for_each": ("For each row of", ""),
    "readings": ("Readings", "10"),
    "max_readings": ("At most", ""),
    "duration": ("Or read for", "such as 1 min"),
    "interval": ("Time between readings", "as usual"),
    "stop_when_decided": ("Stop when decided", ""),
    "target_uncertainty": ("Stop when U is below", ""),
    "repeats": ("Runs of the step", "1"),
    "between_repeats": ("Instruction between runs", "none; an instruction switches the supply off"),
    "lower": ("Lower limit", ""),
    "upper": ("Upper limit", ""),
    "tolerance": ("Tolerance ±", ""),
    "minus": ("Or minus", ""),
    "plus": ("And plus", ""),
    "source": ("Source", "standard, edition and clause"),
    "confirmed": ("Compared with the source", ""),
    "checked": ("By whom, and when", ""),
    "limit_set": ("Shared limits", ""),
    "precondition": ("Checks the test, not the sample", ""),
    "window": ("Steady for", "such as 30 min"),
    "timeout": ("Give up after", "such as 4 h"),
    "band": ("Within ± of the mean", "such as 0.5 %"),
    "rise": ("Highest minus lowest", "such as 1 K"),
    "slope": ("Steepest slope", "such as 1 K/h"),
    "largest_fall": ("Largest fall", "such as 5 K"),
    "max_voltage": ("Highest voltage", "such as 265 V"),
    "min_voltage": ("Lowest voltage", ""),
    "hold": ("Trim in this step only", ""),
    "observe": ("Question", "The operator answers yes or no."),
    "expect": ("The answer that passes", ""),
    "plausible": ("Plausible values", ""),
    "signed": ("Either sign is right", ""),
    "zero_below_floor": ("Below the floor is zero", ""),
    "proves_for": ("Proves the probe for", "such as 1 h"),
    "max_uncertainty": ("Largest U permitted", ""),
    "read_within": ("First reading within", "of switching on"),
    "read_while": ("Read only while it is on", ""),
    "step": ("Relies on the step", ""),
    "within": ("Read within", "of its end"),
    "longest_off": ("Longest time off", ""),
    "repeat_from": ("Repeat from the step", ""),
    "max_gap": ("Longest gap in readings", ""),
    "any_gap_by_hand": ("Any gap, if it is read by hand", ""),
    "optional": ("Only if the bench has it", ""),
    "allowed_outside": ("Allowed outside for", ""),
    "changes_within": ("Must change within", ""),
    "sudden_fall": ("Largest sudden fall", "such as 5 %"),
    "least_on": ("Least share of time on", ""),
    "holds": ("This must be true", ""),
    "otherwise": ("Message if it is not", ""),
    "repeat_check": ("Only repeat the probe check if it is not", ""),
    "cell": ("Compare at other values", "such as fault = none"),
    "fixed": ("Fixed by the method", ""),
    "dynamic_deviation": ("Frequency response error", "such as 3 %"),
    "file": ("File", "CSV or COMTRADE"),
    "column": ("Column", "needed if the file has several"),
    "decimal": ("Decimal mark", ""),
    "arrange": ("Arrangement of the sample", ""),
    "matrix": ("Values", ""),
    "settle": ("Settling", ""),
    "regulate": ("Regulation", ""),
    "set": ("Instrument settings", ""),
    "checks": ("Comparisons", ""),
    "half_width": ("Size", ""),
    "results": ("Several results", ""),
}
NEEDS_AN_EXAMPLE = "Enter an example value to see the steps here. You can run the plan without it."
REWORDED = {
    r"does nothing\..*": "This step does nothing yet. Give it something to measure, or to do.",
    r"give band, slope or rise\.": "Say how steady the readings must be, such as by a slope.",
    r"give lower and/or upper; .*": (
        "Give a lower limit, an upper limit or both. Or give a nominal value with its tolerance."
    ),
    r"has nothing to apply to\. Add 'measure'\.": "This needs something to measure.",
    r"observe and expect go together.*": "A question needs its text and the answer that passes.",
    r"name the channels that must settle.*": "Say what must settle.",
    r"must not be empty\.|.*\b(is empty|empty (formula|expression|model))\b.*": "This is needed.",
    r".*--set\b.*": NEEDS_AN_EXAMPLE,
}


def label_of(key: object) -> str:
    return KEYS[str(key)][0] if key in KEYS else in_words(str(key)).capitalize()


def plain(message: str, words: Callable[[str], str] = in_words) -> str:
    """Without a file's name, line and keys. `words` gives those for a name."""
    message = without_place(message)
    for pattern, sentence in REWORDED.items():
        if re.fullmatch(pattern, message, re.IGNORECASE):
            return sentence
    message = re.sub(r"^'(\w+)' is missing\. Add it\.", r"'\1' is needed.", message)
    message = re.sub(r"'(\w+)'", lambda m: f"“{_term(m[1], words)}”", message)
    message = with_spaced_names(message, words)
    return capitalised(message)


def _term(name: str, words: Callable[[str], str]) -> str:
    return label_of(name) if name in KEYS and name not in ("voltage", "frequency") else words(name)
