"""Errors about a log that the user can solve with an option, or with its field in the window."""

from benchmu.errors import InputError


class LogError(InputError):
    """Its text is for the terminal. The window shows only `problem`, which names no option.

    `options` are spelled as in "date-order", with the most likely solution first.
    """

    def __init__(
        self,
        problem: str | InputError,
        *options: str,
        hint: str = "",
        place: str = "",
        origin: str = "",
        channel: str = "",
    ) -> None:
        """If `problem` is a LogError, its parts are kept and the new parts are added.

        `hint` says how to give the option. `place` is in the log. `origin` is the argument or
        the line of the plan that was refused. `channel` goes with "column" and "unit".
        """
        text = str(problem)
        if isinstance(problem, LogError):
            text, options = problem.problem, (*problem.options, *options)
            hint = f"{problem.hint} {hint}".strip()
            origin, channel = origin or problem.origin, channel or problem.channel
        self.problem: str = f"{place}: {text}" if place else text
        self.options: tuple[str, ...] = tuple(dict.fromkeys(options))
        self.hint: str = hint
        self.origin: str = origin
        self.channel: str = channel
        message = f"{self.problem} {hint}".strip()
        super().__init__(f"{origin}: {message}" if origin else message)


def code_page_error(problem: str) -> LogError:
    return LogError(
        f"{problem} The file may be in another code page.",
        "encoding",
        hint="Name the code page with --encoding, as in cp1250, cp1251, cp932 or gbk, or save the "
        "file again as UTF-8.",
    )
