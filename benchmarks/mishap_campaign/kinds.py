"""A kind of mishap. It is `signless` only if a good sample could have left the same record."""

from collections.abc import Callable
from dataclasses import dataclass

from benchmu.config.plan.steps import Step
from mishap_campaign.stage import Stage

Arm = Callable[[Stage, Step], None]
Where = Callable[[Stage, Step], object]

# The words of docs/limits.md.
WRONG_ENTRY = "A rating, class or limit that was entered wrongly, but could be true"
WRONG_ANSWER = "A wrong answer to a question that only the operator can judge"
WRONG_PLACE = "A probe or thermocouple that is on the wrong part from the start"
LIGHT_SETTING = "A sample that works at a lower power setting than the test requires"
BY_HAND = "A polarity, a burden, or a switch of an unpowered sample, that was confirmed but not set"
UNPOWERED = "A sample that changes its own setting while a pole of its supply is open"
BRIEFLY_STUCK = (
    "A chamber that dries out at the end, while the hygrometer is frozen for less than an hour"
)
NOT_TREATED = "A sample that was left outside the humidity chamber"
UNWATCHED = "An oven that is read by hand, and cools between two readings"
WRONG_SCALE = "A hand instrument that was not zeroed, or a recorder with a wrong scale factor"
WRONG_FILE = "A waveform file from another test"

FOR_GOOD = 1e7  # seconds; unlike a lasting change, no later prompt undoes it


@dataclass(frozen=True)
class Kind:
    name: str
    arm: Arm
    where: Where
    signless: str = ""


class NoSuchMishap(LookupError):
    pass


KINDS: dict[str, Kind] = {}


def kind(name: str, where: Where, signless: str = "") -> Callable[[Arm], Arm]:
    def enter(arm: Arm) -> Arm:
        KINDS[name] = Kind(name, arm, where, signless)
        return arm

    return enter
