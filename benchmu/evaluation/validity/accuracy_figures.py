"""The rows of a driver's accuracy table, as figures that a laboratory can confirm."""

from benchmu.config.laboratory import Confirmations, Figure
from benchmu_drivers.accuracy import Row, Table

_TERMS = {"reading": "{} % of reading", "range": "{} % of range", "digits": "{} digits"}
_NOT_OF_THE_FIGURE = ("source", "confirmed", "quantities", "models", *_TERMS)


def figure_of_row(table: Table, row: Row, subject: str = "") -> Figure:
    """Every key of the row is in it, so that any change ends a confirmation."""
    terms = " + ".join(words.format(row[key]) for key, words in _TERMS.items() if key in row)
    others = [f"{key} {_plain(row[key])}" for key in sorted(row) if key not in _NOT_OF_THE_FIGURE]
    what = f"{table.get('model', '')}, {_plain(row['quantities'])}"
    text = f"{what}: {'; '.join(filter(None, [terms, *others]))}"
    return Figure(text.replace("_", " "), row["source"], subject)


def _plain(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {' to '.join(map(str, value[key]))}" for key in sorted(value))
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def with_confirmations(table: Table, confirmations: Confirmations) -> Table:
    def checked(row: Row) -> Row:
        if row.get("confirmed", True):
            return row
        source = confirmations.source_of(figure_of_row(table, row))
        return {**row, "confirmed": True, "source": source} if source else row

    sections = ("limits", "extras", "temperature", "additions")
    return {**table, **{key: list(map(checked, table[key])) for key in sections if key in table}}
