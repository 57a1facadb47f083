"""Writes study-reference.md from the schema. Run it after changing a key: python docs/make_reference.py"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from h2opt.core.section import Range, Section
from h2opt.inputs.keys.series import SeriesFile
from h2opt.study.study import Study
from h2opt.technologies import TECHNOLOGIES
from h2opt.technologies.shared.converter import ConverterKeys
from h2opt.technologies.shared.generator import GeneratorKeys
from h2opt.technologies.shared.keys import BuiltKeys
from h2opt.technologies.shared.store import StoreKeys

PAGE = Path(__file__).with_name("study-reference.md")
# Keys that several components share are listed once.
SHARED = {
    BuiltKeys: "every built component",
    GeneratorKeys: "pv and wind",
    ConverterKeys: "electrolyser and fuel_cell",
    StoreKeys: "battery, tank and cavern",
}
COMMON = {SeriesFile: "a series", Range: "a size"}
INTRODUCTION = """\
# Study reference

Every key of a study, generated from the schema by `docs/make_reference.py`. [Studies](studies.md) explains how they
fit together. A catalog's values replace the defaults shown here.
"""


def members(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation) if get_origin(annotation) is not Literal else ():
        yield from members(argument)


def sections_in(field: FieldInfo) -> list[type[Section]]:
    if field is Study.model_fields["components"]:
        return list(dict.fromkeys(each.keys for each in TECHNOLOGIES.values()))
    found = (each for each in members(field.annotation) if isinstance(each, type) and issubclass(each, Section))
    return list(dict.fromkeys(found))


def link(title: str) -> str:
    return f"[{title}](#{''.join(c for c in title.lower().replace(' ', '-') if c.isalnum() or c in '-_')})"


def row(key: str, field: FieldInfo, titles: dict[type[Section], str]) -> str:
    words = " ".join((field.description or "").split()).replace("|", "\\|")
    choices = [
        each for member in members(field.annotation) if get_origin(member) is Literal for each in get_args(member)
    ]
    if any(f"`{choice}`" not in words for choice in choices):
        *others, last = (f"`{choice}`" for choice in choices)
        words += f" Takes {', '.join(others)} or {last}." if others else f" Takes {last}."
    if sections := sections_in(field):
        words += f" See {', '.join(link(titles[section]) for section in sections)}."
    default = "" if field.default_factory or field.default is None else f"`{str(field.default).lower()}`"
    if field.is_required():
        default = "from its name" if key == "type" else "required"
    return f"| `{key}` | {default} | {words.strip()} |"


def find_titles(section: type[Section], path: str, titles: dict[type[Section], str]) -> None:
    for key, field in section.model_fields.items():
        for inner in sections_in(field):
            if inner not in titles and inner not in COMMON:
                kind = inner.model_fields["type"].annotation if key == "components" else None
                titles |= {base: SHARED[base] for base in reversed(inner.__mro__) if base in SHARED}
                title = " and ".join(get_args(kind)) if kind else f"{path}{key}"
                # A key that takes several kinds of section needs a heading for each.
                titles[inner] = f"{title} as {inner.__name__}" if not kind and len(sections_in(field)) > 1 else title
                find_titles(inner, "" if kind else f"{titles[inner]}.", titles)


def render() -> str:
    titles: dict[type[Section], str] = {Study: "top level"}
    find_titles(Study, "", titles)
    titles |= COMMON
    parts = [INTRODUCTION]
    for section, title in titles.items():
        bases = [base for base in reversed(section.__mro__[1:]) if base in SHARED]
        own = {
            key: field for key, field in section.model_fields.items() if not any(key in b.model_fields for b in bases)
        }
        also = f" It also has the keys of {', and of '.join(link(SHARED[base]) for base in bases)}." if bases else ""
        table = "\n".join(row(key, field, titles) for key, field in own.items())
        parts.append(
            f"## {title}\n\n{inspect.getdoc(section)}{also}\n\n| Key | Default | Meaning |\n|---|---|---|\n{table}\n"
        )
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
