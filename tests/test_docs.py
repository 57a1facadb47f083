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
from h2opt.runs.examples import copy_example, example_files
from h2opt.study.yaml_text import parse_yaml
from tests.inputs.reanalysis.made_up import merra2, truth, write_merra2

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDES = ("tutorial", "hydrogen-project", "mini-grid", "export-chain", "world-map")
# These install, serve until they are stopped, or take minutes. `.ci/run` and their own tests run them.
NOT_RUN = re.compile(r"^python3 -m venv|^source |pip install|pytest|jupyter|h2opt app|python -m benchmarks")


def blocks(page):
    """Each block of code: its language, its text, and the prose up to the next one."""
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```(.*?)(?=^```|\Z)", page.read_text(encoding="utf-8"))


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


def test_the_gallery_lists_every_example():
    gallery = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert [name for name in example_files() if f"| `{name}` |" not in gallery] == []


def test_every_picture_is_shown_and_small():
    text = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    pictures = list((ROOT / "docs" / "images").iterdir())
    assert [path.name for path in pictures if f"images/{path.name})" not in text] == []
    assert [path.name for path in pictures if path.stat().st_size > 200_000] == []


def check_fragment(tree):
    """Part of a study, whose files need not exist: laid over a whole one, it must meet the schema."""
    base = yaml.safe_load((ROOT / "configs" / "hydrogen-plant.yaml").read_text(encoding="utf-8"))
    try:
        h2opt.load_study(base | tree)
    except h2opt.InputError as error:
        assert [fault for fault in error.faults if "does not exist" not in fault] == []


def run_commands(text, monkeypatch):
    lines = text.replace("\\\n", " ").replace(" && ", "\n").replace(".venv/bin/h2opt", "h2opt").splitlines()
    for line in filter(lambda line: not NOT_RUN.search(line), lines):
        if "--weather downloads" in line:
            write_merra2(Path("downloads"), merra2(truth(latitudes=(-24, -23.5), longitudes=(-68.75, -68.125))))
        monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
        with pytest.raises(SystemExit) as end:
            main()
        assert end.value.code == 0, line


def check_yaml(text, name):
    tree = parse_yaml(text, name)[0]
    if "currency" in tree:
        Path("mine.yaml").write_text(text, encoding="utf-8")
        check_fragment({"catalog": ["mine.yaml", "hydrogen-2020"], "finance": {"exchange_rates": {"EUR": 1.14}}})
    elif {"catalog", "demand", "components"} <= set(tree):
        assert h2opt.size(tree).summary["status"] == "optimal"
    else:
        check_fragment(tree)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """A guide starts in an empty folder. Its bold figures, and any page's `text` blocks, are what was last printed."""
    monkeypatch.chdir(tmp_path)
    is_guide = page.stem in GUIDES
    if not is_guide:
        shutil.copytree(ROOT / "configs", "configs")
        for example in ("hydrogen-plant", "three-sites"):
            copy_example(example, tmp_path)
    names, printed = {}, []
    for language, text, prose in blocks(page):
        if named := re.match(r"# (\S+\.(?:yaml|csv))\n", text):
            file = Path(named[1])
            if file.exists():  # the page shows what `init` wrote
                assert file.read_text(encoding="utf-8").partition("\n")[2] == text[named.end() :]
            file.write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            run_commands(text, monkeypatch)
            printed = capsys.readouterr().out.split() or printed
        elif language == "yaml":
            check_yaml(text, page.name)
        elif language == "text":
            lines = [" ".join(line.split()) for line in text.splitlines() if line != "..."]
            assert [line for line in lines if line not in " ".join(printed)] == []
        if is_guide:
            figures = set(re.findall(r"\*\*(\d[\d.,]*%?)\*\*", prose))
            assert figures <= {word.strip("(),;.") for word in printed}, " ".join(printed)
