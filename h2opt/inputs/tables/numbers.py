"""Reads a column of numbers, however they are spelled."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import flags, quote
from h2opt.inputs.tables.units import is_affix

MISSING = r"(?i)^(|[-–—?.]+|[+-]?nan|n\.?/?a\.?|n/e|nil|null|none|missing|no data|<na>|#[\w/]+[!?]?)$"
_TRUTH = {"1": r"(?i)^(true|yes|on|wahr|ja|vrai|oui)$", "0": r"(?i)^(false|no|off|falsch|nein|faux|non)$"}
_EXPONENT = r"([eE][+-]?\d+)?$"
_SPELLED = {
    ".": r"^[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?)" + _EXPONENT,
    ",": r"^[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)" + _EXPONENT,
}
_MARK_NAMES = {".": "point", ",": "comma"}
_AFFIX = r"[^\d\s.,+()-][^\d.,+-]*"
_WITH_UNIT = rf"^(?P<sign>[+-]?)(?P<before>{_AFFIX})?(?P<number>[+-]?[\d.,]*\d[.,]?(?:[eE][+-]?\d+)?)\s*(?P<after>.*)$"
_LIKE_NUMBER = re.compile(
    r"[(+−–-]?(?P<before>[^\d\s.,]{1,3} ?)??[+−-]?[.,]?\d[\d.,\s'’]*([eE][+-]?\d+)?[)-]?(?P<after>.*)"
)

Where = Callable[[int], str]
"""Names the file and line of a row."""


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Array
    """NaN where a cell is empty or says that its value is missing."""
    unit: str | None = None
    """The unit that the cells themselves carry, such as `%`; the values are as written before it."""
    warnings: tuple[str, ...] = ()


def looks_like_number(cell: str) -> bool:
    if match := _LIKE_NUMBER.fullmatch(cell):
        return all(not affix or is_affix(affix.strip()) for affix in (match["before"], match["after"]))
    return any(re.match(pattern, cell) for pattern in _TRUTH.values())


def decimal_mark(cells: pa.Array) -> str | None:
    """The mark that more of these cells prove to be the decimal one."""
    counts = {mark: int(flags(pc.match_substring_regex(cells, pattern)).sum()) for mark, pattern in _SPELLED.items()}
    return None if counts["."] == counts[","] else max(counts, key=counts.__getitem__)


def parse_numbers(
    cells: pa.Array,
    where: Where,
    decimal: str | None = None,
    separator: str = ",",
    mark_elsewhere: Callable[[], str | None] = lambda: None,
) -> Numbers:
    """Numbers from trimmed text. The separator and the file's other columns settle what `1.234` means."""
    plain = None if decimal == "," else _plain(cells)
    if plain is not None and (decimal or separator == "," or _proves_point(plain)):
        return Numbers(plain)
    tidy, unit = _tidy(cells, where)
    blank = flags(pc.equal(tidy, ""))
    fits = {mark: flags(pc.match_substring_regex(tidy, pattern)) | blank for mark, pattern in _SPELLED.items()}
    warnings: tuple[str, ...] = ()
    if decimal is None and fits["."].all() and fits[","].all():
        decimal, warnings = _settle(tidy, where, separator, mark_elsewhere)
    mark = decimal or max(fits, key=lambda mark: fits[mark].sum())
    if not fits[mark].all():
        row = int(fits[mark].argmin())
        if fits["."][row] or fits[","][row]:
            cause = "the key decimal asks for" if decimal else "the rest of its column has"
            raise InputError(
                f"{where(row)}: {quote(cells[row].as_py())} does not fit the decimal {_MARK_NAMES[mark]} that {cause}. "
                "Use one decimal mark throughout."
            )
        raise _not_a_number(cells, row, where)
    digits = pc.replace_substring(tidy, "," if mark == "." else ".", "")
    digits = pc.if_else(pa.array(blank), "nan", pc.replace_substring(digits, ",", "."))
    values = pc.cast(digits, pa.float64()).to_numpy()
    if np.isinf(values).any():
        raise _not_a_number(cells, int(np.isinf(values).argmax()), where)
    return Numbers(values, unit, warnings)


def _not_a_number(cells: pa.Array, row: int, where: Where) -> InputError:
    return InputError(f"{where(row)}: {quote(cells[row].as_py())} is not a number. Correct it, or empty the cell.")


def _plain(cells: pa.Array) -> Array | None:
    try:
        pc.cast(cells[:50], pa.float64())  # a failing cast is slow, so try a few first
        values = pc.cast(cells, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return None if np.isinf(values).any() else values


def _proves_point(values: Array) -> bool:
    """Thousands points leave no value with a fraction below 1, above 999, or finer than a thousandth."""
    size = np.abs(values)
    return bool(((size % 1 > 0) & ((size < 1) | (size > 1000) | (np.round(size, 3) != size))).any())


def _tidy(cells: pa.Array, where: Where) -> tuple[pa.Array, str | None]:
    """Leave only signs, digits and marks, and nothing in a cell whose value is missing."""
    if flags(pc.match_substring_regex(cells, r"^([+-]?[\d.,]*\d)?$")).all():
        return cells, None
    tidy = pc.replace_substring_regex(pc.utf8_normalize(cells, "NFKC"), MISSING, "")
    for digit, pattern in _TRUTH.items():
        tidy = pc.replace_substring_regex(tidy, pattern, digit)
    for pattern, plain in (
        (r"[−–]", "-"),
        (r"^'", ""),  # how a spreadsheet marks text
        (r"[ '’](\d{3})\b", r"\1"),
        (r"^\((.*)\)$", r"-\1"),
        (r"^([\d.,]+)-$", r"-\1"),
    ):
        tidy = pc.replace_substring_regex(tidy, pattern, plain)
    parts = pc.extract_regex(tidy, _WITH_UNIT)
    sign, before, number, after = (parts.field(name) for name in ("sign", "before", "number", "after"))
    units = pc.utf8_trim_whitespace(pc.binary_join_element_wise(before, after, ""))
    found = [unit for unit in pc.unique(units).to_pylist() if unit]
    if not found:
        return tidy, None
    odd = flags(pc.not_equal(units, "")) & (flags(pc.not_equal(units, found[0])) | (not is_affix(found[0])))
    if odd.any():
        row = int(odd.argmax())
        if not is_affix(units[row].as_py()):
            raise _not_a_number(cells, row, where)
        raise InputError(
            f"{where(row)}: {quote(cells[row].as_py())} has another unit than the {quote(found[0])} above it. "
            "Use one unit throughout."
        )
    bare = flags(pc.and_(pc.equal(units, ""), pc.match_substring_regex(number, "[1-9]")))
    if bare.any():
        row = int(flags(pc.not_equal(units, "")).argmax())
        raise InputError(
            f"{where(row)}: {quote(cells[row].as_py())} has a unit, but {quote(cells[int(bare.argmax())].as_py())} in "
            "the same column has none. Write them alike."
        )
    return pc.if_else(parts.is_valid(), pc.binary_join_element_wise(sign, number, ""), tidy), found[0]


def _settle(
    cells: pa.Array, where: Where, separator: str, mark_elsewhere: Callable[[], str | None]
) -> tuple[str, tuple[str, ...]]:
    """The decimal mark of a column in which every number can be read both ways."""
    marked = flags(pc.match_substring_regex(cells, "[.,]"))
    if not marked.any():
        return ".", ()
    row = int(marked.argmax())
    cell = cells[row].as_py()
    mark, other = (".", ",") if "." in cell else (",", ".")
    ungrouped = flags(pc.match_substring_regex(cells, r"^[+-]?\d{4,}$|[eE]")).any()
    if ungrouped or mark + separator == ".,":
        return mark, ()
    hundreds = flags(pc.match_substring_regex(cells, r"^[+-]?\d{3}$")).any()  # 980 beside 1.234 speaks for thousands
    usual = mark + separator == ",;" or (mark == "." and separator != ";")
    elsewhere = mark_elsewhere()
    if elsewhere == other and (hundreds or not usual):
        return other, ()
    if not hundreds and elsewhere != other and (elsewhere == mark or mark + separator == ",;"):
        return mark, ()
    fraction, whole = f"{float(cell.replace(',', '.')):g}", cell.replace(mark, "")
    if usual and not hundreds and elsewhere is None:
        return mark, (f'{where(row)}: {quote(cell)} was read as {fraction}. If it means {whole}, set decimal: ",".',)
    raise InputError(
        f"{where(row)}: {quote(cell)} may mean {fraction} or {whole}, and the file does not show which. "
        f'Set decimal: "{mark}" for {fraction}, or decimal: "{other}" for {whole}.'
    )


def optional_number(text: str | None) -> float | None:
    """A number with either decimal mark, or None."""
    plain = (text or "").strip().replace(",", ".").replace("−", "-")
    return float(plain) if re.fullmatch(r"[-+]?\d{1,12}(\.\d*)?", plain) else None
