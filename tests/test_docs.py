"""The manual is true: its reference is the schema's, its links lead somewhere, and its examples run."""

import importlib.util
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import yaml

import h2opt
from h2opt.cli import main
from h2opt.runs.examples import copy_example
from h2opt.study.yaml_text import parse_yaml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These install, serve until they are stopped, or need gridded weather. Their own tests run them.
NOT_RUN = re.compile(r"venv|pip install|jupyter|h2opt app|h2opt prepare|andes\.nc|python -m benchmarks")


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def test_the_study_reference_is_the_schemas():
    spec = importlib.util.spec_from_file_location("make_reference", ROOT / "docs" / "make_reference.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    assert module.PAGE.read_text(encoding="utf-8") == module.render(), "Run: python docs/make_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.+)$", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def check_fragment(tree):
    """Part of a study, whose files need not exist: laid over a whole one, it must meet the schema."""
    base = yaml.safe_load((ROOT / "configs" / "hydrogen-plant.yaml").read_text(encoding="utf-8"))
    try:
        h2opt.load_study(base | tree)
    except h2opt.InputError as error:
        assert [fault for fault in error.faults if "does not exist" not in fault] == []


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "configs", "configs")
    for example in ("hydrogen-plant", "three-sites"):
        copy_example(example, tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "sh":
            for line in filter(lambda line: not NOT_RUN.search(line), text.replace("\\\n", " ").splitlines()):
                monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
                with pytest.raises(SystemExit) as end:
                    main()
                assert end.value.code == 0, line
        elif language == "yaml" and "currency" in (tree := parse_yaml(text, page.name)[0]):
            Path("mine.yaml").write_text(text, encoding="utf-8")
            check_fragment({"catalog": ["mine.yaml", "hydrogen-2020"], "finance": {"exchange_rates": {"EUR": 1.14}}})
        elif language == "yaml" and {"catalog", "demand", "components"} <= set(tree):
            assert h2opt.size(tree).summary["status"] == "optimal"
        elif language == "yaml":
            check_fragment(tree)
