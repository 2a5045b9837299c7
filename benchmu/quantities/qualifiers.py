"""Words beside a unit that say how a figure is measured: V a.c., mA rms, Vpk, % FS."""

import re
from enum import StrEnum


class Qualifier(StrEnum):
    NONE = ""
    AC = "ac"
    RMS = "rms"
    PEAK = "peak"
    PEAK_TO_PEAK = "peak-to-peak"
    OF_RANGE = "FS"

    def contradicts(self, measured: "Qualifier") -> bool:
        """Whether a figure stated like this says nothing of one that is `measured` like that."""
        measured = Qualifier.RMS if measured == Qualifier.AC else measured
        return self != measured and {self, measured} <= _AMPLITUDES


_AMPLITUDES = {Qualifier.RMS, Qualifier.PEAK, Qualifier.PEAK_TO_PEAK}
_FULL_SCALE = r"f\.?s\.?|full[ -]scale|range|rng"
_DIRECT = r"d\.?c\.?|⎓"
# The first that fits counts, so "V ac peak" is a peak.
_WORDS = {
    Qualifier.PEAK_TO_PEAK: r"peak[ -]to[ -]peak|pk-?pk|p-?p",
    Qualifier.PEAK: r"peak|pk|(?-i:p)",
    Qualifier.RMS: r"(?:true |t)?r\.?m\.?s\.?|eff\.?|ac[+/]dc",
    Qualifier.AC: r"a\.?c\.?|[~∿]",
    Qualifier.NONE: rf"{_DIRECT}|{_FULL_SCALE}",
}
_WORD = f"(?i:{'|'.join(_WORDS.values())})"
_ELECTRICAL = r"(?:[pnuµkMG] ?|m)?(?:VA|[VAWΩ]|[Oo]hms?|[Vv]olts?|[Aa]mp(?:ere)?s?)"
_AFTER = rf"(?:[ _]?{_WORD}| ?\({_WORD}\)){{1,3}}(?![\w(])"
# "% of range" and "% of FS" are left to formulas, where a parameter may have that name.
_OF_RANGE = rf" ?(?i:{_FULL_SCALE}|of full[ -]scale|of f\.s\.?)(?![\w(])"
QUALIFIED = rf"{_ELECTRICAL}{_AFTER}|(?:%|ppm){_OF_RANGE}"
_PARTS = re.compile(rf"({_ELECTRICAL})({_AFTER})|(%|ppm){_OF_RANGE}")


def stated_coupling(text: str) -> str:
    """Gives "ac" or "dc", if the words after a unit in the text say which; else empty."""
    words = found[2] if (found := _PARTS.search(text)) and found[2] else ""
    alternating = re.search(_WORDS[Qualifier.AC], words, re.IGNORECASE)
    direct = re.search(_DIRECT, words, re.IGNORECASE)
    return "" if bool(alternating) == bool(direct) else "ac" if alternating else "dc"


def split_qualifier(name: str) -> tuple[str, Qualifier]:
    """The name of the unit alone, and what the rest says."""
    if not (found := _PARTS.fullmatch(name)):
        return name, Qualifier.NONE
    if found[3]:
        return found[3], Qualifier.OF_RANGE
    said = (each for each, words in _WORDS.items() if re.search(words, found[2], re.IGNORECASE))
    return found[1], next(said)
