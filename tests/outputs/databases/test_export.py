import json
import secrets
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass

import pandas as pd
import pytest

import h2opt
from h2opt import InputError
from h2opt.outputs.databases.run import export
from h2opt.outputs.databases.schema import TABLES
from tests.studies import RELEASED, built, study
from tests.sweep_inputs import dataset, plant, write_store

ODD_NAME = "Côte'); DROP TABLE h2opt_runs; --\t%s \\N"
SAMPLE = RELEASED / "sweep"


@dataclass
class Target:
    url: str

    def __call__(self, statement):
        if self.url.startswith("sqlite"):
            connection = sqlite3.connect(self.url.removeprefix("sqlite:///"), isolation_level=None)
        else:
            import psycopg

            connection = psycopg.connect(self.url, autocommit=True)
        with closing(connection):
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def counts(self):
        return [self(f"SELECT count(*) FROM {table.name}")[0][0] for table in TABLES]

    def tables(self):
        if self.url.startswith("sqlite"):
            return self("SELECT name FROM sqlite_master WHERE type = 'table'")
        return self("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, monkeypatch):
    if request.param == "sqlite":
        return Target(f"sqlite:///{tmp_path / 'results.db'}")
    server, password = request.getfixturevalue("postgresql")
    monkeypatch.setenv("PGPASSWORD", password)
    name = f"test_{secrets.token_hex(4)}"
    Target(f"{server}/postgres")(f"CREATE DATABASE {name}")
    return Target(f"{server}/{name}")


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    data = dataset().assign_coords(site=[ODD_NAME, "s1", "s2", "s3"])
    data["pv"][3] = 7
    sites = write_store(data, folder / "a.nc") | {"keep": [ODD_NAME]}
    scenarios = {"base": {}, "only_pv": {"components.wind": None}}
    return folder / "out", h2opt.sweep(plant(sites, scenarios=scenarios), folder / "out", workers=0, figures=False)


def test_a_sweep_arrives_whole(database, swept):
    folder, sweep = swept
    export(folder, database.url)
    rows = database("SELECT scenario, site, status, lcoh_per_kg FROM h2opt_results")
    expected = sweep.table[["scenario", "site", "status", "lcoh_per_kg"]].astype(object)
    assert set(rows) == set(expected.where(expected.notna(), None).itertuples(index=False))
    ((overrides,),) = database("SELECT overrides FROM h2opt_scenarios WHERE scenario = 'only_pv' AND position = 2")
    assert json.loads(overrides) == {"components.wind": None}
    sums = database(
        "SELECT sum(c.annual_cost) - max(r.annual_cost) FROM h2opt_components c "
        "JOIN h2opt_results r USING (run_id, scenario, site) GROUP BY scenario, site"
    )
    assert [difference for (difference,) in sums] == pytest.approx([0] * 6, abs=1e-6)
    # A life of one year costs the capex times (1 + rate), and Norway has no premium.
    where = "scenario = 'base' AND country = 'NOR' AND component = 'pv'"
    assert database(f"SELECT size, annual_cost_per_unit FROM h2opt_annual_costs WHERE {where}") == [
        ("size_kw", pytest.approx(60 * 1.035))
    ]
    where = "scenario = 'base' AND variable = 'tank_level_kg'"
    times, levels = zip(*database(f"SELECT time, value FROM h2opt_series WHERE {where} ORDER BY time"), strict=True)
    series = sweep.result(ODD_NAME).timeseries
    assert list(levels) == series["tank_level_kg"].tolist()
    assert pd.to_datetime(list(times), utc=True).tolist() == series["time"].tolist()


def test_exporting_again_neither_duplicates_nor_loses(database, swept, tmp_path):
    database("CREATE TABLE results (mine INTEGER)")
    database("INSERT INTO results VALUES (7)")
    first = export(swept[0], database.url)
    counts = database.counts()
    again = export(shutil.copytree(swept[0], tmp_path / "moved"), database.url)
    assert (again.run_id, again.rows, database.counts()) == (first.run_id, {}, counts)
    for capex in (100, 200):  # one name, two results
        diesel = built("diesel", capex, fuel_l_per_kwh=0.25, fuel_price_per_l=1)
        h2opt.simulate(study({"diesel": diesel | {"size_kw": 1}}, kw=1, time={"hours": 4})).save(tmp_path / "single")
        export(tmp_path / "single", database.url)
    costs = database("SELECT annual_cost FROM h2opt_results WHERE status = 'simulated' ORDER BY 1")
    assert [cost for (cost,) in costs] == pytest.approx([100 + 8760 / 4, 200 + 8760 / 4])
    assert database(f"SELECT count(*) FROM h2opt_results WHERE run_id = '{first.run_id}'") == [(8,)]
    assert database("SELECT * FROM results") == [(7,)]


def test_a_failure_half_way_leaves_nothing(database, swept, tmp_path):
    folder = shutil.copytree(swept[0], tmp_path / "damaged")
    next(folder.glob("series/only_pv/*/run.npz")).write_bytes(b"cut")
    with pytest.raises(InputError, match=r"run\.npz"):
        export(folder, database.url)
    assert database.tables() == []
    export(SAMPLE, database.url)
    counts = database.counts()
    with pytest.raises(InputError, match=r"run\.npz"):
        export(folder, database.url)
    assert database.counts() == counts


def test_a_table_of_the_same_name_that_is_not_ours(database):
    database("CREATE TABLE h2opt_results (mine INTEGER)")
    with pytest.raises(InputError, match=r"did not write.*h2opt_results"):
        export(SAMPLE, database.url)
    assert database.tables() == [("h2opt_results",)]


@pytest.mark.parametrize(
    ("change", "words"),
    [("UPDATE h2opt_schema SET version = 2", "Upgrade h2opt"), ("DROP TABLE h2opt_series", "dropped or altered")],
)
def test_tables_that_are_no_longer_as_written(database, swept, change, words):
    export(SAMPLE, database.url)
    database(change)
    with pytest.raises(InputError, match=words):
        export(swept[0], database.url)


def test_the_stored_sample_of_schema_1_still_takes_runs(tmp_path, swept):
    old, new = (Target(f"sqlite:///{tmp_path / name}") for name in ("old.db", "new.db"))
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript((RELEASED / "database.sql").read_text())
    assert export(SAMPLE, old.url).rows == {}
    export(SAMPLE, new.url)
    for table in TABLES[1:]:
        assert old(f"SELECT * FROM {table.name}") == new(f"SELECT * FROM {table.name}")
    assert export(swept[0], old.url).rows["h2opt_results"] == 8


def test_a_comparison_gives_a_scenario_for_each_run(tmp_path):
    diesel = built("diesel", 100, fuel_l_per_kwh=0.25, fuel_price_per_l=1)
    h2opt.compare(study({"diesel": diesel}, kw=1, time={"hours": 4})).save(tmp_path / "compared")
    database = Target(f"sqlite:///{tmp_path / 'a.db'}")
    export(tmp_path / "compared", str(tmp_path / "a.db"))
    assert dict(database("SELECT scenario, annual_cost FROM h2opt_results")) == pytest.approx(
        dict.fromkeys(["optimum", "simulated", "resized"], 100 + 8760 / 4), rel=1e-2
    )


def test_a_sensitivity_gives_a_scenario_for_each_run(tmp_path):
    key = "components.pv.capex_per_kw"
    components = {"pv": built("pv", 100, profile=0.5), "electrolyser": built("electrolyser", 0, efficiency=0.5)}
    varied = study(components, kg_per_h=1, time={"hours": 2}, sensitivity={key: {"low": 50, "high": 300}})
    h2opt.sensitivity(varied, workers=0).save(tmp_path / "varied")
    export(tmp_path / "varied", str(tmp_path / "a.db"))
    rows = Target(f"sqlite:///{tmp_path / 'a.db'}")(
        "SELECT overrides, annual_cost FROM h2opt_scenarios JOIN h2opt_results USING (run_id, scenario)"
    )
    costs = {told["value"]: cost for text, cost in rows if (told := json.loads(text)).get("key") == key}
    assert (costs[50], costs[300]) == pytest.approx((50 * 133.32, 300 * 133.32))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:s3cret@127.0.0.1:1/db",
        "postgresql://me:s3cret/x@127.0.0.1:1/db",
        "postgres://me@127.0.0.1:1/db?password=s3cret",
        "postgresql://me@127.0.0.1:1/db?s3cret",
        "mysql://me:s3cret@127.0.0.1:1/a.db",
        "sqlite://s3cret",
    ],
)
def test_a_url_that_is_refused_is_never_repeated(url):
    with pytest.raises(InputError, match="--to") as caught:
        export(SAMPLE, url)
    assert "s3cret" not in str(caught.value)


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (tmp_path / "notes.db").write_text("my notes\n" * 50)
    with pytest.raises(InputError, match="not a database"):
        export(SAMPLE, f"sqlite:///{tmp_path / 'notes.db'}")
    assert (tmp_path / "notes.db").read_text() == "my notes\n" * 50


def test_the_command_takes_the_password_from_the_environment(postgresql, monkeypatch):
    server, password = postgresql
    for given, status in (("not-the-password", 2), (password, 0)):
        monkeypatch.setenv("PGPASSWORD", given)
        command = [sys.executable, "-m", "h2opt", "export", SAMPLE, "--to", f"{server}/postgres"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        assert given not in done.stdout + done.stderr
    assert password not in str(Target(f"{server}/postgres")("SELECT * FROM h2opt_runs"))
