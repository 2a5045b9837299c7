"""The caveats that a commissioning of the unit can remove."""

from typing import Self


class Unconfirmed(str):
    """A caveat about commands or replies, which is removed once the unit has worked as expected.

    `rest` then replaces it, for what ordinary readings do not show, such as the reply for an open
    sensor. A caveat that is plain text is never removed. Do not reword `sentence`: stored
    commissioning records name the caveat by its text.
    """

    rest: str

    def __new__(cls, sentence: str, rest: str = "") -> Self:
        mark = super().__new__(cls, sentence)
        mark.rest = rest
        return mark
