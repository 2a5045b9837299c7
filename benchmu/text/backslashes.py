"""A Windows path in double quotes can be valid TOML: "D:\\tests" contains a tab."""

_ESCAPES = {"\b": "\\b", "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r"}


def lost_backslash(path: object) -> str:
    """The message for a file that is not found for this reason, or else nothing."""
    typed = str(path).translate(str.maketrans(_ESCAPES))
    if typed == str(path):
        return ""
    return (
        f"{typed}: there is no such file, because a backslash between double quotes changes the "
        "letter after it. Put text with backslashes in single quotes, as in 'C:\\logs'."
    )
