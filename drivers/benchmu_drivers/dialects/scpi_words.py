"""Writing a setting as SCPI does, and deciding whether a reply means that setting."""

import math
import re

from benchmu_drivers.readings import Setting
from benchmu_drivers.replies import is_number, parse_flag, parse_number


def argument(value: Setting) -> str:
    if isinstance(value, bool):
        return "ON" if value else "OFF"
    return value if isinstance(value, str) else f"{value:.10G}"


def same_word(reply: str, keyword: str) -> bool:
    """`keyword` is written as manuals do: `NORMal` stands for `NORM` and `NORMAL`."""
    said, nodes = reply.strip("\"' ").upper().split(":"), keyword.split(":")
    return len(said) == len(nodes) and all(
        word in (node.upper(), re.sub("[a-z]", "", node))
        for word, node in zip(said, nodes, strict=True)
    )


def is_header_of(last_node: str, query: str) -> bool:
    nodes = query.rpartition(";")[2].partition("?")[0].upper().lstrip("*").split(":")
    return any(node and node[:3] == last_node[:3].upper() for node in nodes)


def is_same_kind(reply: str, value: Setting) -> bool:
    """Whether the reply is of the value's kind: a switch, a number, or any word."""
    if isinstance(value, bool):
        return parse_flag(reply) is not None
    return isinstance(value, str) or is_number(reply.strip("\"' "))


def means_any(reply: str, *values: Setting) -> bool:
    def is_one(value: Setting) -> bool:
        if isinstance(value, bool):
            return parse_flag(reply) == value
        if isinstance(value, str):
            return same_word(reply, value)
        return math.isclose(parse_number(reply.strip("\"' ")), value, rel_tol=1e-4)

    return any(is_same_kind(reply, value) and is_one(value) for value in values)


def reply_in_words(answer: str, wanted: object) -> str:
    if isinstance(wanted, bool):
        return "off" if wanted else "on"
    try:
        return f"{parse_number(answer):g}"
    except ValueError:
        return answer.strip("\"' ")
