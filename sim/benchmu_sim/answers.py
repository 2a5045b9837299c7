"""The simulated operator: the `[[answers]]` of a scenario."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import Field

from benchmu_sim.errors import ScenarioError
from benchmu_sim.physics import Physics
from benchmu_sim.sensors import Sensor
from benchmu_sim.settings import Imperfections
from benchmu_sim.usual_answers import usual_events

_NUMBER = re.compile(r"(?<![\w.,])[-−]?\d+(?:[.,]\d+)?")
_PLACEHOLDER = re.compile(r"\{([1-9])\}")


class Answer(Imperfections):
    prompt: str
    reply: str | tuple[str, ...] = Field("", union_mode="left_to_right")
    quantity: str | None = None
    input: str | None = None
    unit: str = ""
    scale: float = 1.0
    events: tuple[dict[str, Any], ...] = ()


def with_numbers(value: Any, numbers: Sequence[float]) -> Any:
    """Replace `"{1}"`, wherever it stands in an event, by the first number, and so on."""
    if isinstance(value, Mapping):
        return {key: with_numbers(item, numbers) for key, item in value.items()}
    if isinstance(value, str) and (found := _PLACEHOLDER.fullmatch(value)):
        if int(found[1]) > len(numbers):
            raise ScenarioError(f"an answer uses {value}, but its prompt has no such number")
        return numbers[int(found[1]) - 1]
    return value


class Operator:
    def __init__(
        self,
        answers: Sequence[Answer],
        physics: Physics,
        act: Callable[[Mapping[str, Any]], None],
        seed: int,
    ) -> None:
        self._answers = answers
        self._physics = physics
        self._act = act
        self._sensors = [Sensor(f"{seed}/answer/{n}", answer) for n, answer in enumerate(answers)]
        self._turns = [0] * len(answers)

    def answer(self, prompt: str) -> str | None:
        """Every matching answer acts; the first that has something to say replies."""
        matches = [
            (index, answer, found)
            for index, answer in enumerate(self._answers)
            if (
                found := re.search(
                    r"\s+".join(map(re.escape, answer.prompt.split())), prompt, re.IGNORECASE
                )
            )
        ]
        replies = []
        for events in usual_events(prompt, [range(*found.span()) for _, _, found in matches]):
            replies.append("")
            for event in events:
                self._act(event)
        for index, answer, found in matches:
            texts = _NUMBER.findall(prompt[found.start() :])
            numbers = [float(x.replace(",", ".").replace("−", "-")) for x in texts]
            for event in answer.events:
                self._act(with_numbers(event, numbers))
            replies.append(self._reply(index, answer))
        return next(filter(None, replies), "") if replies else None

    def _reply(self, index: int, answer: Answer) -> str:
        if answer.quantity is not None:
            true = self._physics.value(answer.quantity, answer.input)
            seen = self._sensors[index].indicate(true, 0.0, 0.0, 0.0) * answer.scale
            return f"{seen:.10g} {answer.unit}".strip()
        if isinstance(answer.reply, str):
            return answer.reply
        turn, self._turns[index] = self._turns[index], self._turns[index] + 1
        return answer.reply[turn % len(answer.reply)] if answer.reply else ""
