"""What the user has stated about the sample. It remains when another plan is chosen."""

from benchmu.config.plan import ParameterSpec


def is_of_the_sample(name: str, spec: ParameterSpec) -> bool:
    return spec.example is not None or is_rating(name, spec)


def is_rating(name: str, spec: ParameterSpec) -> bool:
    """Plans from before the key `plate` show it only by the name."""
    return spec.plate or name.startswith("rated_")


def _key(name: str, spec: ParameterSpec) -> tuple[str, str]:
    """Two plans may ask for different parts under one name, and then their labels differ."""
    return name, "" if is_rating(name, spec) or spec.choices else spec.label


class Plate:
    """`owner` is the sample that it was stated for, or None while that has no name yet."""

    def __init__(self) -> None:
        self.owner: str | None = None
        self._texts: dict[tuple[str, str], str] = {}

    def state(self, name: str, spec: ParameterSpec, text: str) -> None:
        self._texts[_key(name, spec)] = text
        if not any(self._texts.values()):
            self.clear()

    def text_for(self, name: str, spec: ParameterSpec) -> str | None:
        text = self._texts.get(_key(name, spec))
        return text if text and (not spec.choices or text in spec.choices) else None

    def clear(self) -> None:
        self.owner, self._texts = None, {}

    def claim_for(self, sample: str) -> None:
        """It goes to the first sample that is named."""
        if self._texts and self.owner is None and sample:
            self.owner = sample

    def is_of_another(self, sample: str) -> bool:
        return bool(self._texts) and self.owner not in (None, sample)
