"""What a record that was never closed leaves switched on."""

from collections.abc import Iterable

from benchmu.session.events import Applied, Event, MadeSafe, SwitchingOn


class OutputsLeftOn:
    """Only a confirmed "off" clears an output: a resume alone does not."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self._targets: dict[str, None] = {}
        for event in events:
            self.feed(event)

    def feed(self, event: Event) -> None:
        match event:
            case SwitchingOn() | Applied(settings={"output": True}) | MadeSafe(confirmed=False):
                self._targets[event.target] = None
            case Applied(settings={"output": False}) | MadeSafe():
                self._targets.pop(event.target, None)

    @property
    def sentences(self) -> tuple[str, ...]:
        return tuple(
            f"{target or 'The supply'} was left on where the record ends. Unless the run is still "
            "going on, switch it off by hand before touching the sample."
            for target in self._targets
        )
