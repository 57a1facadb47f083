"""What people type into an input, and a value as an input shows it."""

import re
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import yaml

from h2opt.app.draft import ABSENT
from h2opt.app.schema import Shape
from h2opt.core.errors import InputError
from h2opt.study.yaml_text import parse_yaml

_CLEARED = "none"
_SPACES = " '’\xa0\u202f"
# Either mark may part the thousands or the decimals here, as in 1,500 and 1.500.
_OPEN = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(rf"([1-9][0-9]{{0,2}}([.,{_SPACES}])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:(?!\2)[.,]([0-9]+))?")
_PLAIN = re.compile(r"([0-9]*)(?:[.,]([0-9]+))?")
_SPAN = re.compile(r"([0-9:.]+) *(?:-|–|to) *([0-9:.]+)")
_DEGREES = ("latitude", "longitude")
_LONGEST = 30


class Typed(NamedTuple):
    value: Any
    doubt: str = ""
    """How it was read, where it could have meant something else."""


def _number(text: str, shape: Shape) -> Typed | None:
    is_percent = text.endswith("%") and shape.takes_percent
    digits = text.removesuffix("%").rstrip() if is_percent else text
    sign, digits = (-1 if digits[:1] in "-−" else 1), re.sub(r"^[-−+]", "", digits)
    is_open = bool(_OPEN.fullmatch(digits))
    is_small = is_percent or shape.is_fraction or shape.key in _DEGREES  # these never run to thousands
    if (found := _GROUPED.fullmatch(digits)) and not (is_open and (is_small or "." in digits)):
        whole, decimals = found[1].replace(found[2], ""), found[3]
    elif digits and (found := _PLAIN.fullmatch(digits)):
        whole, decimals = found[1] or "0", found[2]
    else:
        return None
    if len(digits) > _LONGEST:
        return None
    exact = sign * Decimal(f"{whole}.{decimals or 0}") / (100 if is_percent else 1)
    value = float(exact) if decimals or is_percent else int(exact)
    if not is_open or is_small:
        return Typed(value)
    other = f"{sign * float(digits.replace(',', '.')):g}" if "," in digits else str(sign * int(digits.replace(".", "")))
    return Typed(value, f'"{text}" was read as {value:g}. If you meant {other}, type that.')


def _value(text: str, shape: Shape) -> Typed:
    if shape.takes_numbers and (number := _number(text, shape)):
        return number
    with suppress(InputError):
        value, faults = (None, []) if text.lower() == _CLEARED else parse_yaml(text, "")
        if not faults and "#" not in text and (value is not None or text.lower() in (_CLEARED, "null")):
            return Typed(value)
    return Typed(text)


def _items(text: str, shape: Shape) -> Typed:
    """A comma alone parts two items only where no comma is followed by a space."""
    parts = [part.strip() for part in re.split(r"[,;]\s+|;" if re.search(r",\s|;", text) else ",", text)]
    read = [_value(part, shape) for part in parts if part]
    if all(isinstance(own.value, str) and _SPAN.fullmatch(own.value) for own in read) and shape.holds_pairs:
        spans = [_items(_SPAN.sub(r"\1; \2", own.value), shape).value for own in read]
        return Typed(spans)
    return Typed([own.value for own in read], " ".join(own.doubt for own in read if own.doubt))


def from_text(text: str, shape: Shape) -> Typed:
    """What is not understood stays text, and the schema finds the fault."""
    if not (text := text.strip()):
        return Typed(ABSENT)
    if shape.kinds == {str}:
        return Typed(text)
    single = _value(text, shape)
    if not shape.kinds & {list, tuple} or text[0] in "[{" or single.value is None:
        return single
    if shape.kinds - {list, tuple} and not (isinstance(single.value, str) and re.search("[,;]", text)):
        return single
    if not shape.holds_pairs or _SPAN.match(text):
        return _items(text, shape)
    pairs = [_items(pair, shape) for pair in text.split(";") if pair.strip()]
    return Typed([pair.value for pair in pairs], " ".join(pair.doubt for pair in pairs if pair.doubt))


def as_text(value: Any, shape: Shape | None = None) -> str:
    """With a shape, a fraction is shown in per cent, and a list as it is typed."""
    if value is ABSENT or value is None:
        return "" if value is ABSENT else _CLEARED
    if shape and isinstance(value, list | tuple) and value and not any(isinstance(each, dict) for each in value):
        is_nested = all(isinstance(each, list | tuple) for each in value)
        if shape.key == "between":
            return ", ".join("-".join(map(as_text, span)) for span in (value if is_nested else [value]))
        return ("; " if is_nested else ", ").join(as_text(each, shape) for each in value)
    if isinstance(value, dict | list | tuple):
        dumped = yaml.safe_dump(value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**9)
        return str(dumped)[:-1]
    if shape and shape.is_fraction and isinstance(value, int | float) and abs(value) <= 1 and value is not True:
        return f"{100 * value:.10g}%"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
