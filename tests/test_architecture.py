"""The package reads in one direction."""

import ast
import graphlib
from pathlib import Path

import h2opt

PACKAGE = Path(h2opt.__file__).parent
# Each may import from itself and from those before it.
STAGES = "core inputs technologies study solvers control accounts results runs outputs app cli __main__"
STAGE_OF = {name: number for number, name in enumerate(STAGES.split())}


def imports():
    """By module, the modules of h2opt that it imports anywhere, even inside a function."""
    modules = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    modules = {name.removesuffix(".__init__"): path for name, path in modules.items()}
    del modules["h2opt"]  # the front door, which loads each name when it is first used
    found = {}
    for name, path in modules.items():
        found[name] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{name} has a relative import"
                found[name] |= {
                    sub if (sub := f"{node.module}.{alias.name}") in modules else node.module for alias in node.names
                }
        found[name] &= set(modules)
    return found


def test_each_stage_imports_only_stages_above_it():
    upward = [
        (name, other)
        for name, others in imports().items()
        for other in others
        if STAGE_OF[other.split(".")[1]] > STAGE_OF[name.split(".")[1]]
    ]
    assert upward == []


def test_no_module_is_part_of_a_cycle():
    graph = imports()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def test_every_public_name_resolves_and_is_documented():
    assert [name for name in h2opt.__all__ if not getattr(h2opt, name).__doc__] == []
