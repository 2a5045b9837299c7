"""TOML text to validated objects, with every problem reported at once in plain words."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from benchmu.config.files.places import Key, Place, PlacedError
from benchmu.errors import InputError
from benchmu.quantities import (
    ONE,
    Formula,
    Quantity,
    Unit,
    parse_formula,
    parse_number,
    parse_quantity,
    parse_unit,
)
from benchmu.text import LARGEST_FILE, nearest, quoted

_MOST_PROBLEMS = 20
_STRING_OR_COMMENT = re.compile(r'"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#.*')
_LIST_OF_NUMBERS = re.compile(r"\[[-+\d.eE,\s]*+\]")
# The time that tomllib takes grows with the square of the parts of a key.
_LONG_DOTTED_KEY = re.compile(r"^[ \t\[]*+(?:[\w\"' -]++\.){100}", re.MULTILINE)
_EXPECTED = {
    "string": "text in quotes",
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "list": "a list in [ ]",
    "tuple": "a list in [ ]",
    "dict": "a table, as in { key = value }",
    "model": "a table, as in { key = value }",
    "date": "a date, as in 2030-03-02",
    "datetime": "a date and time, as in 2030-03-02T14:30:00Z",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


class StrictModel(BaseModel):
    """A table of a file. Unknown keys are errors, so that a typo cannot drop a limit."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )


def _field(kind: type, parse: Any) -> PlainValidator:
    def check(given: object) -> object:
        try:
            return given if kind is not float and isinstance(given, kind) else parse(given)
        except InputError as error:
            raise ValueError(str(error)) from None

    return PlainValidator(check)


def _share(given: object) -> float:
    quantity = parse_quantity(given)
    share = quantity.to(ONE)
    if not 0 <= share <= 1:
        raise InputError(f'must be from 0 to 100 %, as in "95 %" or 0.95, not {quoted(given)}.')
    return share


ShareField = Annotated[float, _field(float, _share)]
NumberField = Annotated[float, _field(float, parse_number)]
UnitField = Annotated[Unit, _field(Unit, parse_unit)]
QuantityField = Annotated[Quantity, _field(Quantity, parse_quantity)]
FormulaField = Annotated[Formula, _field(Formula, parse_formula)]

Model = TypeVar("Model", bound=BaseModel)


def parse_toml(text: str, source: str, model: type[Model]) -> Model:
    """Validate the text of the file named `source`. Validators raise ValueError(sentence)."""
    if len(text) > LARGEST_FILE:
        raise PlacedError(f"{source}: longer than the limit of {LARGEST_FILE} characters.")
    text = text.lstrip("\ufeff")
    if _LONG_DOTTED_KEY.search(text):
        raise PlacedError(f"{source}: lists or tables are nested too deeply.")
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise PlacedError(f"{source}: lists or tables are nested too deeply.") from None
    except ValueError as error:
        raise PlacedError(_syntax_problem(text, source, str(error))) from None
    _refuse_decimal_commas_in_lists(text, source)
    return validate(data, Place(source, text), model)


def validate(data: object, place: Place, model: type[Model]) -> Model:
    """As `parse_toml`, for a table that has been read already and is at `place`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = error.errors(include_url=False)[: 10 * _MOST_PROBLEMS]
        problems = list(dict.fromkeys(_problems(found, data, model)))
    lines = [f"{place.at(*key)}: {message}" for key, message in problems[:_MOST_PROBLEMS]]
    if len(problems) > _MOST_PROBLEMS:
        lines.append("and more.")
        lines.insert(0, "Many problems:")
    elif len(problems) > 1:
        lines.insert(0, f"{len(problems)} problems:")
    raise PlacedError("\n  ".join(lines))


def _syntax_problem(text: str, source: str, message: str) -> str:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    if "integer string" in message:
        return f"{source}: a number has thousands of digits. Check the lists for lost commas."
    if not found:
        return f"{source}: not valid TOML: {message}. Check that quotes and brackets are closed."
    line = text.split("\n")[int(found[1]) - 1].strip()
    bare = _STRING_OR_COMMENT.sub('""', line[:1000])
    if re.search("[“”„‘’]", bare):
        solution = 'Use straight quotes ("), not curly ones.'
    elif line.startswith("```"):
        solution = "Remove this line: it was copied with the text."
    elif re.search(r"[^\S \t]", bare):
        solution = "The line contains a non-breaking space. Type its spaces again."
    elif "overwrite" in message or "twice" in message or "Duplicate" in message:
        solution = "A key or table may be given only once."
    elif "\\" in line and re.search("escape|hex", message, re.IGNORECASE):
        solution = "Put text with backslashes in single quotes, as in 'C:\\logs'."
    elif re.search(r"=\s*[-+]?\d+,\d", bare):
        solution = "A number outside quotes needs a decimal point, as in 0.5."
    elif "Invalid value" in message or re.search(r"=\s*[-+]?[\d.]+\s*[^\d\s.,}\]\"]", bare):
        solution = 'Text and quantities go in quotes, as in "230 V"; true and false are lower case.'
    else:
        solution = "Check its quotes, commas and brackets; a { } table must stay on one line."
    return f"{source}, line {found[1]}: cannot read {quoted(line)}. {solution}"


def _refuse_decimal_commas_in_lists(text: str, source: str) -> None:
    """TOML would read [40,8, 40,9] as four whole numbers."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    for found in _LIST_OF_NUMBERS.finditer(bare):
        items = re.split(r",\s+", found[0].strip("[], \t\r\n"))
        paired = any(re.fullmatch(r"[-+]?\d+,\d+", item) for item in items)
        if paired and len(items) > 1 and all(item.count(",") < 2 for item in items):
            line = bare.count("\n", 0, found.start()) + 1
            raise PlacedError(
                f"{source}, line {line}: the commas in {quoted(found[0])} could be decimal marks. "
                "Write decimal points, and a space after each comma between numbers."
            )


def _problems(errors: list[Any], data: object, model: type[BaseModel]) -> Iterator[tuple[Key, str]]:
    misspelt = set()
    for error in sorted(errors, key=lambda error: error["type"] == "missing"):
        key = _key_in(data, error["loc"])
        if error["type"] == "extra_forbidden":
            hint = nearest(str(key[-1]), _keys_of(model, key[:-1]))
            misspelt.add((key[:-1], hint))
            if len(key) > 1 and key[-1] in model.model_fields:
                hint += " If it is for the whole file, move it above the first [heading]."
            yield key, f"unknown key. {hint}"
        elif error["type"] == "missing":
            name = str(error["loc"][-1])
            if (key, nearest(name, [name])) not in misspelt:
                yield key, f"'{name}' is missing. Add it."
        else:
            yield key, _reworded(error)


def _reworded(error: Mapping[str, Any]) -> str:
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    if kind in ("value_error", "assertion_error"):
        return str(context["error"])
    if kind in ("literal_error", "enum"):
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        return f"{quoted(given)} is not known. {nearest(str(given), choices)}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"must be {words} {context[bound]}, not {quoted(given)}."
    if "min_length" in context:
        least = context["min_length"]
        return "must not be empty." if least == 1 else f"needs at least {least} entries."
    if "max_length" in context:
        return f"is too long: the limit is {context['max_length']}."
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        found = {"dict": "a table", "list": "a list"}.get(type(given).__name__, quoted(given))
        in_quotes = kind.startswith(("int", "bool")) and isinstance(given, str)
        return f"must be {expected}, not {found}." + (" Write no quotes." if in_quotes else "")
    return str(error["msg"]).replace("Input should", "must") + "."


def _key_in(data: Any, location: Key) -> Key:
    """The parts of Pydantic's location that are in the file; it adds the members of unions."""
    key = []
    for part in location:
        in_list = isinstance(data, list) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            key.append(part)
            data = data[part]
    return tuple(key)


def _keys_of(annotation: Any, key: Key) -> list[str]:
    """The keys allowed in the table at `key`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:
        if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
            return []
        fields = {f.alias or name: f.annotation for name, f in annotation.model_fields.items()}
        return _keys_of(fields.get(str(key[0])), key[1:]) if key else list(fields)
    if origin is not Annotated and hasattr(origin, "__len__"):
        if not key:
            return []
        key = key[1:]
    return [name for argument in arguments for name in _keys_of(argument, key)]
