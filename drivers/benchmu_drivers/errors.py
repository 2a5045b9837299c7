"""What can go wrong before an instrument is touched, and afterwards."""


class SetupError(Exception):
    """A wrong option, quantity, range or resource, found without any I/O."""

    def __init__(self, message: str, channel: str | None = None, key: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.channel = channel
        self.key = key


class InstrumentError(Exception):
    """The instrument cannot be believed until it has been closed and connected again."""


class LinkError(InstrumentError):
    """The link failed to carry a command or its reply."""


class Timeout(LinkError):
    """No whole reply came in time."""


class LinkLost(LinkError):
    """The link could not be opened, or the other end has gone."""


class OutOfStep(LinkError):
    """What arrived is not the answer to what was asked."""


class WrongInstrument(InstrumentError):
    """Another model answers, or another unit than before."""


class Refused(InstrumentError):
    """A setting was not accepted, or the instrument reports an error."""


class Frozen(InstrumentError):
    """The instrument answers, but has stopped making new measurements."""


class NoAccuracy(Exception):
    """The table has no figure for this reading. The message is a sentence for the report."""

    def __init__(self, reason: str, solution: str = "") -> None:
        super().__init__(f"{reason} {solution}".rstrip())
        self.reason = reason
        self.solution = solution
