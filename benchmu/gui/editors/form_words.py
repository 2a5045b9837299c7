"""Messages about a file, in the words of a form: without its lines, keys and underscores."""

import re
from collections.abc import Callable

from benchmu.text import capitalised, in_words

_PLACE = re.compile(r"^[^\n]*?(?:\.toml|The calibration)(?:, line \d+)?(?:, [^\s:]+)?: ")
# Not within the name of a file or a folder, or within an address.
_NAME = re.compile(r"(?<![\w/\\:.-])[^\W\d_]\w*_\w+(?![\w/\\]|\.\w|::)")


def without_place(error: str) -> str:
    """A message about a value that was typed in a form does not need the file's line and key."""
    lines = (_PLACE.sub("", line.strip()) for line in error.splitlines())
    return "\n".join(capitalised(line) for line in lines)


def with_spaced_names(text: str, words: Callable[[str], str] = in_words) -> str:
    """`words` gives the words for a name that contains an underscore."""
    return _NAME.sub(lambda found: words(found[0]), text)
