"""Numbers as people write them. The decimal mark is decided once for a whole table."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from thaimort.data.errors import DataError, Remedy
from thaimort.data.readers.reading import Exact, Reading

MISSING = {"", ".", "..", "...", "…", ":", "na", "n/a", "n.a.", "nan", "null", "none", "#n/a"}
MISSING |= {"missing", "not applicable", "not available", "suppressed", "unreliable", "<na>"}
DASHES = {"-", "–", "—", "−"}

_FLAG = re.compile(
    r"(?<=[\d:]) ?\*+$|(?<=\d) ([bcdefinprsuz]{1,4}|\(Unreliable\))$|(?<=:) ?[@a-zA-Z]{1,4}$"
)
_DECIMAL = re.compile(r"-?\d+\.(?:\d\d?|\d{4,})")
_FORM = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d{1,3})?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_NUMBER = re.compile("|".join(form.pattern for form in _FORM.values()), re.ASCII)


def _bare(text: str) -> str:
    text = re.sub(r"^[−–]|^\((\d*[.,]\d+)\)$", r"-\1", " ".join(text.split()))  # (0.5) is -0.5
    return _FLAG.sub("", re.sub(r'^="(.*)"$|^\'', r"\1", text))


def is_number(text: str) -> bool:
    """Whether text is a number with either decimal mark."""
    return text.isdecimal() or bool(_NUMBER.fullmatch(_bare(text.replace("%", ""))))


def parse_number(text: str, mark: str) -> float | None:
    """The number that text stands for with this decimal mark, or None."""
    if not _FORM[mark].fullmatch(text):
        return None
    return float(re.sub(r"[ '’.]" if mark == "," else r"[ '’,]", "", text).replace(",", "."))


def parse_numbers(
    cells: Sequence[str],
    counts: np.ndarray,
    delimiter: str,
    name: Callable[[int], str],
    reading: Reading,
) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The values of a table's cells, which were dashes, and which are not numbers.

    ``counts`` marks the cells in which whole numbers are to be expected.
    """
    values, dashes = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    proof: dict[str, int] = {}
    doubtful, flagged, bad = [], [], []
    for i, cell in enumerate(cells):
        if cell.isdecimal() or isinstance(cell, Exact):
            values[i] = float(cell)
            continue
        if _DECIMAL.fullmatch(cell) and reading.decimal != ",":  # the common case, quickly
            values[i] = float(cell)
            proof.setdefault(".", i)
            continue
        if cell in DASHES:
            dashes[i] = True
            continue
        text = _bare(cell)
        if text.lower() in MISSING:
            continue
        readings = {mark: parse_number(text, mark) for mark in ".,"}
        marks = [mark for mark in readings if readings[mark] is not None]
        if not marks or (reading.decimal and reading.decimal not in marks):
            bad.append(i)
            continue
        if _FLAG.search(cell):
            flagged.append(i)
        if len(marks) == 1:
            proof.setdefault(marks[0], i)
        elif readings["."] != readings[","]:
            doubtful.append(i)
        values[i] = readings[marks[0]]
    if bad:
        return values, dashes, bad
    if len(proof) == 2:
        point, comma = proof["."], proof[","]
        odd = cells[max(point, comma)]
        mended = {odd: odd.translate(str.maketrans(".,", ",."))}
        raise DataError(
            f"{name(comma)}: {cells[comma]!r} needs a decimal comma, but {cells[point]!r} "
            f"({name(point)}) needs a decimal point.",
            Remedy("Write all the numbers one way, as with {}.", labels=mended),
            code="decimal",
        )
    mark = reading.decimal or next(iter(proof), None)
    if doubtful:
        first = doubtful[0]
        if mark is None:
            seen = {"," if "," in cells[i] else "." for i in doubtful}
            whole = counts[doubtful]
            # Counts are seldom given to three decimals and rates seldom reach 1,000.
            usual = (seen == {","} and whole.all() and delimiter != ";") or (
                seen == {"."} and not whole.any()
            )
            if not usual:
                raise DataError(
                    f"{name(first)}: {cells[first]!r} could have a decimal mark or a thousands "
                    "separator, and no other number settles it.",
                    Remedy("Give {} if the decimal mark is a comma.", decimal=","),
                    Remedy("Give {} if it is a point.", decimal="."),
                    code="decimal",
                )
            mark = "."
        values[doubtful] = [parse_number(_bare(cells[i]), mark) for i in doubtful]
        if (mark in cells[first]) == (mark == ","):
            reading.note(f"Numbers such as {cells[first]!r} were read as {values[first]:.10g}.")
    if flagged:
        reading.note(
            f"Footnote marks were dropped from {len(flagged):,} numbers, such as "
            f"{cells[flagged[0]]!r} ({name(flagged[0])})."
        )
    return values, dashes, bad
