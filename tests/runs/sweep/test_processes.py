"""Sweeps as real processes on loopback, and what killing them does."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pandas as pd
import psutil
import pytest
import yaml
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

import h2opt
from h2opt.cli import app
from h2opt.results.folders import sweep_files
from h2opt.runs.engine.batches import Failure, worker_environment
from h2opt.runs.engine.jobs import run_jobs
from tests.sweep_inputs import dataset, plant, wait_for, write_store
from tests.sweep_jobs import odd_job

SITES = 200


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A study's file, and the table of an undisturbed sweep."""
    folder = tmp_path_factory.mktemp("case")
    (folder / "study.yaml").write_text(yaml.safe_dump(plant(write_store(dataset(SITES), folder / "a.nc"))))
    return folder / "study.yaml", h2opt.sweep(folder / "study.yaml", workers=0).table


@contextmanager
def running(*arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], env=worker_environment(), **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


def command(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "h2opt", *map(str, arguments)], capture_output=True, text=True, **options
    )


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_sweep_takes_its_workers_along_and_goes_on_where_it_was(tmp_path, case):
    study, expected = case
    out = tmp_path / "out"
    with running("h2opt", "sweep", study, "--out", out, "--workers", 1, "--no-figures") as process:
        wait_for(lambda: list(out.glob("parts/part-*")))
        psutil.Process(process.pid).suspend()
        children = psutil.Process(process.pid).children(recursive=True)
        with pytest.raises(h2opt.InputError, match="Another sweep is running"):
            h2opt.sweep(study, out, workers=0)
    assert len(children) >= 3
    wait_for(lambda: all(map(is_gone, children)), 20)
    saved = sum(len(pd.read_parquet(path)) for path in out.glob("parts/part-*"))
    assert 0 < saved < SITES

    resumed = command("sweep", study, "--out", out, "--workers", 0, "--no-figures", "--json")
    assert resumed.returncode == 0, resumed.stderr
    assert f"{saved} runs are done, and {SITES - saved} are left" in resumed.stderr
    assert json.loads(resumed.stdout)["scenarios"]["base"]["optimal"] == SITES
    assert_frame_equal(pd.read_parquet(out / "results.parquet"), expected)


def test_an_existing_cluster_that_loses_a_worker_and_then_its_scheduler(tmp_path, case, monkeypatch):
    study, expected = case
    listing = tmp_path / "scheduler.json"
    common = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        listing,
    )
    one_thread = ("--no-nanny", "--nthreads", 1, "--local-directory", tmp_path)
    add, victims = sweep_files.Parts.add, []

    def add_and_kill(self, table):
        add(self, table)
        while victims:
            victims.pop().kill()

    monkeypatch.setattr(sweep_files.Parts, "add", add_and_kill)
    with ExitStack() as stack:
        scheduler = stack.enter_context(running("distributed.cli.dask_scheduler", "--port", 0, *common))
        workers = [stack.enter_context(running("distributed.cli.dask_worker", *common, *one_thread)) for _ in range(2)]
        wait_for(lambda: listing.exists() and listing.read_text().strip().endswith("}"))
        address = json.loads(listing.read_text())["address"]
        victims.append(workers[0])
        assert_frame_equal(h2opt.sweep(study, scheduler=address).table, expected)
        assert workers[0].wait(5) < 0

        results = dict(pair for batch in run_jobs(odd_job, ["die", 1, 2], 3, scheduler=address) for pair in batch)
        assert isinstance(results["die"], Failure)
        assert results[1][0] != workers[1].pid and results[2][1] == "1" and workers[1].poll() is None

        victims.append(scheduler)
        monkeypatch.setattr("h2opt.runs.engine.cluster._CONNECT_S", 2)
        with pytest.raises(h2opt.InputError, match="scheduler was lost"):
            h2opt.sweep(study, tmp_path / "out", scheduler=address, figures=False)
    assert list(tmp_path.glob("out/parts/part-*"))
    assert_frame_equal(h2opt.sweep(study, tmp_path / "out", workers=0, figures=False).table, expected)


SCRIPT = """
import asyncio, logging, os, sys, warnings
import dask, h2opt

def settings():
    logs = [logging.getLogger(name) for name in ("", "h2opt", "tornado", "tornado.application")]
    return dict(os.environ), dask.config.get("scheduler", None), [(log.level, log.handlers[:]) for log in logs]

async def cell():  # a notebook's cells run inside an event loop
    return h2opt.sweep(h2opt.load_study(sys.argv[1], {"sites.only": ["s0", "s1"]}), workers=2)

with open(sys.argv[2], "a") as starts:
    starts.write("x")
import numba, xarray, netCDF4
before = settings()
assert asyncio.run(cell()).table["status"].tolist() == ["optimal"] * 2
assert settings() == before
"""


def test_a_script_without_a_guard_runs_once_and_prints_nothing(tmp_path, case):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py", case[0], tmp_path / "starts"], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert (tmp_path / "starts").read_text() == "x"


def test_the_command_saves_without_being_asked_and_refuses_other_inputs(tmp_path, case, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("h2opt.results.maps.files.DPI", 20)
    done = CliRunner().invoke(app, ["sweep", str(case[0]), "--set", "sites.only=[s0, s1, s2]"])
    assert done.exit_code == 0, done.output
    (folder,) = tmp_path.glob("sweep-*")
    assert f"Saved in {folder.name}" in done.stdout
    assert list(folder.glob("figures/*.png")) and list(folder.glob("tables/*.csv")) and list(folder.glob("gis/*"))
    refused = CliRunner().invoke(app, ["sweep", str(case[0]), "--out", str(folder)]).exception
    assert isinstance(refused, h2opt.InputError) and "the list of sites" in str(refused)
