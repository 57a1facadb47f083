"""What `--help` shows: each flag with what to write after it, and examples."""

from collections.abc import Iterator, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

from h2opt.cli.layout import wrapped

EXAMPLES = {
    "": ["init project-100mw .", "size project-100mw.yaml --out result", "report result --format pdf"],
    "init": ["init", "init village my-village"],
    "check": ["check plant.yaml"],
    "size": ["size plant.yaml --out result", "size plant.yaml --set finance.wacc=0.08"],
    "simulate": ["simulate plant.yaml --sizes result --out simulated"],
    "compare": ["compare plant.yaml --out compared"],
    "prepare": ["prepare world.yaml --weather era5 --country CL --out chile.nc"],
    "sweep": ["sweep three-sites.yaml --out sites"],
    "sensitivity": ["sensitivity plant.yaml --samples 500 --out ranges"],
    "years": ["years plant.yaml --out years"],
    "report": [
        "report result --format pdf",
        'report result ranges years --client "Port of Example" --logo logo.png',
        "report with-grid without-grid",
    ],
    "export": ["export result --to sqlite:///runs.db"],
    "app": ["app --port 8600"],
    "list": ["list turbines enercon --min-kw 3000", "list catalogs costs-2025 electrolyser"],
}
_WIDTH = 80


def _listed(title: str, entries: Sequence[tuple[str, str]]) -> Iterator[str]:
    left = max((len(name) for name, _ in entries), default=0) + 4
    yield from [f"\n{title}:"] * bool(entries)
    for name, words in entries:
        for number, line in enumerate(wrapped(words, _WIDTH - left)):
            yield f"{'' if number else f'  {name}':<{left}}{line}"


def _flag(option: Any) -> tuple[str, str]:
    name = ", ".join([*option.opts, *option.secondary_opts])
    if option.is_flag:
        return name, option.help
    default = " Required." if option.required else "" if option.default is None else f" Default: {option.default}."
    return f"{name} {option.metavar}", option.help + default


def _help(command: Any, context: Any, usage: str, key: str, commands: Sequence[tuple[str, str]] = ()) -> str:
    parameters = command.get_params(context)
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    names = "".join(f" {each.metavar}" if each.required else f" [{each.metavar}]" for each in arguments)
    lines = [f"Usage: {context.command_path}{names} {usage}\n", *wrapped(" ".join(command.help.split()), _WIDTH)]
    lines += _listed("Commands", commands)
    lines += _listed("Arguments", [(each.metavar, each.help) for each in arguments])
    lines += _listed("Options", [_flag(each) for each in parameters if each not in arguments])
    lines += [f"\nExample{'s' * (len(EXAMPLES[key]) > 1)}:", *(f"  h2opt {words}" for words in EXAMPLES[key])]
    return "\n".join(lines)


class Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        return _help(self, ctx, "[OPTIONS]", str(self.name))


class Group(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        commands = [(name, " ".join(str(each.help).split())) for name, each in self.commands.items()]
        return _help(self, ctx, "COMMAND [OPTIONS]", "", commands)
