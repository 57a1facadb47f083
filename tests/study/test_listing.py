import json

import pytest
import typer
from typer.testing import CliRunner

from h2opt.cli.start import list_command
from h2opt.core.errors import InputError
from h2opt.inputs.generation.cec import named_device
from h2opt.study.listing import TOPICS, search


def run(*arguments):
    app = typer.Typer()
    app.command()(list_command)
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("topic", "word", "name"),
    [
        ("catalogs", "hydrogen", "hydrogen-2020"),
        ("turbine", "swt-3.6-107", "SWT107/3600"),
        ("modules", "cs5p 220m", "Canadian Solar Inc. CS5P-220M"),
        ("inverters", "SB5000US", "SMA America: SB5000US [240V]"),
        ("samples", "alaska", "sample:sand-point"),
        ("load-profiles", "h0", "h0"),
    ],
)
def test_each_topic_is_searched_and_names_are_printed_whole(topic, word, name):
    assert name.lower() in run(topic, word).lower()


def test_words_and_powers_narrow_a_list():
    rows = json.loads(run("turbines", "enercon", "--min-kw", "7000", "--json"))
    assert [row["name"] for row in rows] == ["E-126/7500", "E-126/7580"]
    assert "Nothing fits" in run("turbines", "[bold]")
    assert "150 of " in run("inverters")
    assert all(topic in run() for topic in TOPICS)


def test_a_listed_name_is_one_that_a_study_can_use():
    for name in search("inverters")["name"][::400]:
        assert named_device("inverter", name).name == name


def test_faults():
    with pytest.raises(InputError, match='Did you mean "turbines"'):
        search("turbins")
    with pytest.raises(InputError, match="no rated power"):
        search("samples", min_kw=1)
