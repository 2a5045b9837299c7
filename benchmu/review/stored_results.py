"""A stored document of results in words. It needs no plan, so it works for every revision."""

from benchmu.conformity import Limits, Verdict
from benchmu.review.differences import Document

_OF_A_RUN = {
    **dict.fromkeys(("status", "title", "sample", "operator"), str),
    **dict.fromkeys(("results", "reasons", "alarms", "equipment"), list),
    "simulated": bool,
    "parameters": dict,
}


def verdict_word(verdict: str | None) -> str:
    return Verdict(verdict).words.upper() if verdict else "NONE"


def value_in_words(result: Document) -> str:
    if (bound := result.get("upper_bound")) is not None:
        return f"below {bound:.4g} {result['unit']}".rstrip()
    return str(result["statement"] or "").partition(", k = ")[0]


def limits_in_words(result: Document) -> str:
    if not (limits := result["limits"]):
        return ""
    return Limits(limits["lower"], limits["upper"]).describe(
        lambda end: f"{end:.9g} {result['unit']}".rstrip()
    )


def check_readable(document: Document) -> None:
    """Raises what `Session.understanding` reports as damage. Nothing else checks an old issue."""
    for key, kind in _OF_A_RUN.items():
        if not isinstance(document[key], kind):
            raise TypeError(key)
    verdict_word(document["verdict"])
    for result in document["results"]:
        said = verdict_word(result["verdict"]), value_in_words(result), limits_in_words(result)
        " ".join([result["name"], *said, *result["reasons"]])
