import logging
import os
import pickle
import socket
from importlib.metadata import version

import psutil
import pytest

from h2opt import InputError
from h2opt.runs.engine import jobs as engine
from h2opt.runs.engine.batches import Failure, Parcel, glance, run_batch, run_for
from h2opt.runs.engine.cluster import import_dask
from h2opt.runs.engine.jobs import run_jobs
from tests.sweep_jobs import odd_job


def test_a_small_job_stays_in_this_process_and_an_error_is_a_result():
    results = dict(pair for batch in run_jobs(odd_job, iter([1, "raise", 2]), 3) for pair in batch)
    assert results[1][0] == results[2][0] == os.getpid()
    assert results["raise"] == Failure("KeyError: 'no such thing'")


def test_jobs_are_read_as_they_are_needed():
    jobs = iter(range(10**9))
    batches = run_jobs(abs, jobs, 10**9, workers=0)
    seen = [job for _ in range(3) for job, _ in next(batches)]
    batches.close()
    assert seen == list(range(len(seen)))
    assert next(jobs) < 2000


def test_a_batch_hands_back_what_it_has_no_time_for():
    assert run_for(abs, [-1, -2, -3], 0)[0] == [1]
    assert run_for(abs, [-1, -2, -3], 60)[0] == [1, 2, 3]


def test_progress_gives_the_time_left(monkeypatch, caplog):
    now = [0.0]
    monkeypatch.setattr(engine.time, "monotonic", lambda: now[0])
    backlog = engine._Backlog(range(1010), 1010, "sites")
    with caplog.at_level(logging.INFO, "h2opt"):
        now[0] = 30  # starting up says nothing of the pace
        backlog.settle([0] * 10, [0] * 10, 1)
        now[0] = 40
        backlog.settle([0] * 100, [0] * 100, 1)
    assert caplog.messages == ["110 of 1,010 sites done, about 0:01:30 left"]


def test_local_workers_share_slow_jobs_outlive_a_deadly_one_and_stay_on_loopback(capfd):
    jobs = ["slow"] * 6 + [*range(20), "die", "raise", *range(20, 40)]
    before, finished, listening = set(psutil.Process().children(recursive=True)), [], set()
    for batch in run_jobs(odd_job, jobs, len(jobs), workers=2):
        if not finished:
            started = set(psutil.Process().children(recursive=True)) - before
            listening = {each.laddr.ip for each in psutil.net_connections() if each.pid in {p.pid for p in started}}
        finished += batch
    assert sorted(map(str, jobs)) == sorted(str(job) for job, _ in finished)
    assert {job for job, result in finished if isinstance(result, Failure)} == {"die", "raise"}
    assert len({result[0] for job, result in finished if job == "slow"}) >= 2
    assert {result[1] for job, result in finished if job not in ("die", "raise")} == {"1"}
    assert listening == {"127.0.0.1"}
    assert set(psutil.Process().children(recursive=True)) == before
    assert capfd.readouterr() == ("", "")


def test_results_that_a_dead_worker_held_are_asked_for_again(monkeypatch):
    import_dask()
    from distributed import Future

    result, waits_s = Future.result, {}

    def unanswered_at_first(future, timeout):
        waits_s.setdefault(future.key, []).append(timeout)
        if len(waits_s[future.key]) == 1:
            raise TimeoutError
        return result(future, timeout)

    monkeypatch.setattr(Future, "result", unanswered_at_first)
    finished = [job for batch in run_jobs(odd_job, range(5), 5, workers=1) for job, _ in batch]
    assert sorted(finished) == list(range(5))
    assert {tuple(each[:2]) for each in waits_s.values()} == {(2, 4)}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"workers": -1}, "cannot be started"),
        ({"workers": 100_000}, "cannot be started"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"scheduler": "my cluster"}, "tcp://HOST:8786"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        list(run_jobs(abs, [1], 1, **options))


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("h2opt.runs.engine.cluster._CONNECT_S", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            list(run_jobs(abs, [1], 1, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}"))


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_a_worker_with_an_old_copy_of_a_file_refuses_the_work(tmp_path, name):
    file = tmp_path / ("a.nc" if name == "a.nc" else "a.zarr/pv/0")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("new")
    files = {str(tmp_path / name): glance(str(tmp_path / name))}

    def run(token):
        return pickle.loads(
            run_batch(Parcel(token + name, version("h2opt"), pickle.dumps(abs), files), pickle.dumps([-1]))
        )

    assert run("same")[0] == [1]
    file.write_text("old" if name == "a.nc" else "older")
    with pytest.raises(InputError, match="A worker has another version of"):
        run("old")
    (tmp_path / name).rename(tmp_path / "gone")
    with pytest.raises(InputError, match="A worker cannot read"):
        run("gone")
