"""How fast series are read, how that grows with their length, and how input past a limit is refused.

Run: python benchmarks/reading.py
To compare with another version, name its checkout: python benchmarks/reading.py FOLDER
"""

import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.series.quantities import POWER, read_series
from h2opt.study.inputs import read_inputs
from h2opt.study.load import read_study

# Each layout: the spelling of its stamps, its dialect, and its number of columns of values.
LAYOUTS = {
    "ISO stamps": ("%Y-%m-%d %H:%M", {}, 1),
    "day first, semicolons, decimal commas": ("%d.%m.%Y %H:%M", {"sep": ";", "decimal": ","}, 1),
    "month first, AM and PM": ("%m/%d/%Y %I:%M %p", {}, 1),
    "offsets": ("%Y-%m-%dT%H:%M:%S%z", {}, 1),
    "all quoted": ("%Y-%m-%d %H:%M", {"quoting": 1}, 1),
    "UTF-16, tabs": ("%Y-%m-%d %H:%M", {"sep": "\t", "encoding": "utf-16"}, 1),
    "one of 55 columns": ("%d/%m/%Y %H:%M", {}, 55),
    "bare numbers": (None, {}, 1),
}
CAP_MB, CAP_S = 1000, 10
NAMES = itertools.count()


def write(folder, layout, years=1):
    spelling, dialect, columns = LAYOUTS[layout]
    values = np.random.default_rng(0).uniform(100, 2000, (8760 * years, columns)).round(2)
    frame = pd.DataFrame(values, columns=["load", *(f"site{n}" for n in range(1, columns))])
    if spelling:
        frame.insert(0, "time", pd.date_range("2001", periods=len(frame), freq="h", tz="UTC").strftime(spelling))
    path = folder / f"{next(NAMES)}.csv"
    frame.to_csv(path, index=False, **dialect)
    return path


def read(path):
    return read_series(SeriesFile(file=str(path), column="load"), POWER, None)


def plain_pandas(path, layout):
    spelling, dialect, _ = LAYOUTS[layout]
    return pd.read_csv(path, **dialect, **({"parse_dates": ["time"], "date_format": spelling} if spelling else {}))


def seconds_of(readers, path, rounds):
    """Each reader's best time, in turns, on fresh copies that no cache knows."""
    copies = [path.with_name(f"{next(NAMES)}.csv") for _ in range(rounds)]
    for copy in copies:
        copy.write_bytes(path.read_bytes())
    time.sleep(0.02)  # a file that is still being written is waited for
    best = [np.inf] * len(readers)
    for copy in copies:
        for number, reader in enumerate(readers):
            began = time.process_time()
            reader(copy)
            best[number] = min(best[number], time.process_time() - began)
    return best


def peak_mb():
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts at the parent's
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(path, warm_up):
    """In a process of its own: the peak memory of one reading, and its refusal if there is one."""
    read(warm_up)
    before_mb, began, refusal = peak_mb(), time.perf_counter(), None
    try:
        read(path)
    except InputError as error:
        refusal = str(error)
    print(json.dumps([time.perf_counter() - began, peak_mb(), peak_mb() - before_mb, refusal]))


def in_a_process(path, warm_up):
    return json.loads(subprocess.check_output([sys.executable, __file__, str(path), str(warm_up)]))


def oversized(folder):
    """Files past each limit, one at a time."""
    path = folder / "big.csv"
    for name, block, count in [
        ("600 MB", b"2023-01-01 00:00,1\n" * 1_000_000, 32),
        ("240 million rows in 480 MB", b"1\n" * 10_000_000, 24),
        ("2.1 million rows", b"2023-01-01 00:00,1\n" * 100_000, 21),
        ("one line of 480 MB", b"1," * 10_000_000, 24),
        ("200,000 columns in 480 MB", b"1," * 199_999 + b"1\n", 1200),
        ("240 million cells in 480 MB", b"1," * 999 + b"1\n", 240_000),
        ("the same, between spaces", b"1 " * 999 + b"1\n", 240_000),
        ("stamps that span 6 billion steps", b"time,load\n1990-01-01 00:00:00,1\n1990-01-01 00:00:01,1\n"
         b"1990-01-01 00:00:02,1\n2190-01-01 00:00:00,1\n", 1),
    ]:  # fmt: skip
        with path.open("wb") as stream:
            stream.writelines(itertools.repeat(block, count))
        yield name, path
    path = folder / "big.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book, book.open("sheet.xml", "w") as part:
        part.writelines(itertools.repeat(b" " * 10_000_000, 60))
    yield "a workbook that unpacks to 600 MB", path


def verdict(met):
    return "met" if met else "MISSED"


def against(other, folder):
    """Two processes, one of each version, read the same files in turn, so that both meet the same load."""
    print(f"An hourly year, against the version in {other} (target: at most 1.25 times)")
    workers = [
        subprocess.Popen(
            [sys.executable, __file__, "-"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(root)},
        )
        for root in (Path(__file__).resolve().parents[1], other)
    ]
    for layout in LAYOUTS:
        path, best = write(folder, layout), [np.inf, np.inf]
        for _, (number, worker) in itertools.product(range(30), enumerate(workers)):
            print(path, file=worker.stdin, flush=True)
            best[number] = min(best[number], float(worker.stdout.readline()))
        ours, theirs = best
        print(
            f"  {layout:40}{ours * 1e3:7.1f} ms against {theirs * 1e3:5.1f}: "
            f"{ours / theirs:4.2f} times, {verdict(ours <= 1.25 * theirs)}"
        )
    for worker in workers:
        worker.communicate()


def main(folder):
    print("An hourly year, against a pandas.read_csv that is told the format (target: at most 5 times)")
    for layout in LAYOUTS:
        ours, theirs = seconds_of([read, lambda path, told=layout: plain_pandas(path, told)], write(folder, layout), 9)
        print(
            f"  {layout:40}{ours * 1e3:7.1f} ms against {theirs * 1e3:5.1f}: "
            f"{ours / theirs:4.1f} times, {verdict(ours <= 5 * theirs)}"
        )

    print("Ten times the rows: 87,600 against 876,000 (target: at most 12 times the time and the memory)")
    warm_up = folder / "small.csv"
    warm_up.write_text("time;load\n01.01.2023 00:00;1,5\n01.01.2023 01:00;2\n")
    for layout in list(LAYOUTS)[:2]:
        paths = [write(folder, layout, years) for years in (10, 100)]
        short, long = (seconds_of([read], path, 4)[0] for path in paths)
        small, large = (in_a_process(path, warm_up)[2] for path in paths)
        print(
            f"  {layout:40}time {long / short:4.1f} times ({long:.2f} s), memory {large / small:4.1f} times "
            f"({large:.0f} MB), {verdict(max(long / short, large / small) <= 12)}"
        )

    print(f"Input past a limit (target: refused within {CAP_S} s and {CAP_MB} MB)")
    for name, path in oversized(folder):
        seconds, megabytes, _, refusal = in_a_process(path, warm_up)
        met = refusal and "limit" in refusal and seconds < CAP_S and megabytes < CAP_MB
        print(f"  {name:40}{seconds:5.2f} s, {megabytes:4.0f} MB, {verdict(met)}")

    load = {"file": str(write(folder, "ISO stamps"))}
    pv = {"type": "pv", "profile": 0.2, "capex_per_kw": 500, "lifetime_years": 25}
    study = read_study({"finance": {"wacc": 0.05}, "demand": {"electricity": {"kw": load}}, "components": {"pv": pv}})
    (again,) = seconds_of([lambda _: read_inputs(study)], warm_up, 20)
    print(f"A study's inputs once more: {again * 1e3:.2f} ms (target: under 1 ms), {verdict(again < 1e-3)}")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*sys.argv[1:])
    elif sys.argv[1:] == ["-"]:
        for line in sys.stdin:
            print(*seconds_of([read], Path(line.strip()), 1), flush=True)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            if len(sys.argv) == 2:
                against(Path(sys.argv[1]).resolve(), Path(scratch))
            else:
                main(Path(scratch))
