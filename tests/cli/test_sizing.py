import json
import subprocess
import sys

import pytest

import h2opt
from h2opt.cli import main
from h2opt.runs.examples import example_files


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["h2opt", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def test_init_and_size_in_an_empty_folder_without_loading_pypsa(tmp_path):
    script = (
        "import sys, atexit; atexit.register(lambda: print('pypsa' in sys.modules)); from h2opt.cli import main; main()"
    )
    for arguments in (["init", "hydrogen-plant", "."], ["size", "--out", "out"]):
        done = subprocess.run(
            [sys.executable, "-c", script, *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
        )
    assert done.stderr == ""
    assert done.stdout.endswith("False\n")
    assert f"LCOH {h2opt.load_result(tmp_path / 'out').summary['lcoh_per_kg']:.3f} EUR per kg" in done.stdout
    assert "Proven optimal by cuts" in done.stdout


@pytest.mark.parametrize("example", example_files())
def test_every_example_is_listed_copied_with_its_data_and_valid(run, example):
    assert example in run("init")[1]
    assert run("init", example, "there")[0] == 0
    status, out, _ = run("check", f"there/{example}.yaml", "--json")
    assert status == 0
    assert json.loads(out)["period"]["years"] == 1


@pytest.mark.parametrize("example", ["island-diesel", "seasonal-storage", "clinic", "market-plant", "full-plant"])
def test_the_examples_are_sized(run, example):
    status, out, _ = run("size", str(example_files()[example]), "--set", "time.hours=96")
    assert status == 0
    assert "Proven optimal by" in out


def test_the_readmes_first_command_shows_the_return(run):
    status, out, _ = run("size", str(example_files()["project-100mw"]))
    assert status == 0
    assert all(words in out for words in ("LCOH 6.524 EUR per kg", "Equity IRR", "Cost of CO2 avoided", "by cuts"))


def test_init_overwrites_nothing(run, tmp_path):
    (tmp_path / "hydrogen-plant.yaml").write_text("mine")
    assert run("init", "hydrogen-plant")[0] == 2
    assert (tmp_path / "hydrogen-plant.yaml").read_text() == "mine"


def test_json_is_the_summary_alone(run, tmp_path):
    run("init", "hydrogen-plant")
    status, out, _ = run("size", "hydrogen-plant.yaml", "--json", "--out", "out", "--set", "finance.wacc=0.08")
    assert status == 0
    assert json.loads(out) == json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert json.loads(out)["finance"]["rate"] == 0.08


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--set", "finance.wacc=3.5"], 2, "write 0.035"),
        (["--set", "finance.wacc"], 2, "key=value"),
        (["--set", "components.tank.capex_per_kwh="], 2, "key=value"),
        (["--method", "cutz"], 2, '"cuts"'),
        (["--out", "hydrogen-plant.yaml"], 2, "not a folder"),
        (
            ["--set", "components.electrolyser.size_kw=1", "--set", "time.hours=48"],
            3,
            "components.electrolyser.size_kw",
        ),
        (["--method", "reference", "--time-limit", "0.01", "--set", "time.hours=240"], 3, "time limit"),
    ],
    ids=str,
)
def test_failures_have_their_status_and_leave_no_result(run, tmp_path, arguments, status, words):
    run("init", "hydrogen-plant")
    found, out, err = run("size", "--out", "out", *arguments)
    assert (found, out) == (status, "")
    assert words in err
    assert not (tmp_path / "out").exists()


def test_names_are_neither_markup_nor_control_codes(run):
    run("init", "hydrogen-plant")
    _, out, _ = run("size", "--set", 'name="[/bold]:smile: 水素\\e[2J"', "--set", "components.[red]x={type: pv}")
    assert "[/bold]:smile: 水素\\x1b[2J" in out
    assert "[red]x" in out


@pytest.mark.parametrize("stage", ["full", "surplus"])
def test_check_shows_the_cooking_at_both_stages(run, stage):
    cooking = f"demand.cooking={{kwh_per_day: 3.333, cooker_efficiency: 0.5, stage: {stage}}}"
    arguments = "check", str(example_files()["household"]), "--set", cooking
    found = json.loads(run(*arguments, "--json")[1])
    assert found["cooking"] == {"stage": stage, "heat_kwh_per_day": pytest.approx(3.333)}
    assert found["demand"]["hydrogen"]["kg_per_year"] == pytest.approx(0.2 * 365)
    assert f"stage: {stage}" in run(*arguments)[1]


def test_a_tilde_in_out_is_the_home_folder(run, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert run("check", str(example_files()["hydrogen-plant"]), "--out=~/out")[0] == 0
    assert (tmp_path / "home" / "out" / "check.json").is_file()
