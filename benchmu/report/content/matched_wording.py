"""Every pattern with which a report recognises a sentence of another package.

Use a code or a field where there is one. These sentences are plain text, and the tests of this
module fail when one of them is reworded so that its pattern no longer fits.
"""

import re

_IMPERATIVES = (
    "add|ask|begin|check|choose|connect|correct|enter|give|heat|increase|judge|keep|lengthen|let"
    "|list|look|make|measure|name|put|raise|read|record|reduce|remove|repair|repeat|replace|resume"
    "|select|set|start|state|switch|take|try|update|use|wait|write"
)
_LEAD_IN = r"(?:(?:If|For|To|Otherwise|Then)\b.*?, |Otherwise |Then |Or )?"

# A sentence that tells the operator what to do, or that quotes a key of a file.
INSTRUCTION = re.compile(rf"{_LEAD_IN}(?i:{_IMPERATIVES})\b(?! of\b| \d)")
QUOTED_KEY = re.compile(r"`|\w = \S*[\"{]")
PARAMETER_HINT = re.compile(r"The parameter \w+ sets")

CORRELATED_READINGS = re.compile(r"Successive readings")
STATED_SENSITIVITY = re.compile(r"\bsensitivity ")
DIGEST_OF_A_LOG = re.compile(r" \(SHA-256 ")
ACCURACY_FORMULA = re.compile(r"^(The accuracy of \S+) \(.*\)(?= is unconfirmed)")
UNCONFIRMED_MARK = re.compile(r"\[unconfirmed\]")

# Sessions store a driver's caveats, so this must also fit the wording of earlier releases.
# A caveat that mentions accuracy is about more than the commands.
UNCONFIRMED_COMMANDS = re.compile(r"^(?!.*accuracy).*(?:confirm|unofficial|manual|experimental)")


def accuracy_subject(label: str) -> str:
    """The subject of a figure for the accuracy of the channel with this label."""
    return f"Accuracy of {label}"


def is_accuracy_note(note: str, channel: str) -> bool:
    """Whether the note says that the channel's accuracy, or an addition to it, is unconfirmed."""
    return note.startswith(f"The accuracy of {channel} (") or note.endswith(
        f" for {channel} is unconfirmed."
    )
