"""From a change in the app to the new LCOH on the page, in Chromium, and what is computed on the way.

Run it from the repository's root: python -m benchmarks.app
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from h2opt.runs.examples import example_files
from tests.app.browsing import Tab, chromium, find_chromium, running_app

CHANGES = 10
TARGET_S = 1.0
# The command, with a line in calls.txt for each reading of weather and each computation of a profile.
COUNTING = """
from h2opt.cli import main
from h2opt.inputs.generation import capacity_factors as generation
from h2opt.inputs.generation import site

def count(module, name, words):
    function = getattr(module, name)
    def counted(*arguments):
        with open("calls.txt", "a") as file:
            print(words, file=file)
        return function(*arguments)
    setattr(module, name, counted)

count(site, "_read", "weather")
count(generation, "pv_output", "profiles")
count(generation, "wind_output", "profiles")
main()
"""


def seconds_to_new_lcoh(tab, key, text):
    before, box = tab.lcoh.inner_text(), tab.widget(key).locator("input")
    box.fill(text)
    started = time.perf_counter()
    box.press("Enter")
    shows_another = "before => (document.querySelector('.h2-cards b')?.innerText ?? before) !== before"
    tab.page.wait_for_function(shows_another, arg=before)
    seconds = time.perf_counter() - started
    tab.settle()
    return seconds


def command_seconds():
    command = [sys.executable, "-m", "h2opt", "size", example_files()["hydrogen-plant"], "--set", "finance.wacc=0.05"]
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def main():
    if not find_chromium():
        sys.exit("This needs Chromium on the PATH.")
    with (
        tempfile.TemporaryDirectory() as folder,
        running_app(Path(folder), launcher=("-c", COUNTING)) as (_, url),
        chromium() as browser,
    ):

        def calls():
            return Counter((Path(folder) / "calls.txt").read_text().split())

        tab = Tab(browser, url)
        at_start = calls()
        tab.go("Components")
        cost = "components.electrolyser.capex_per_kw"
        times = {"a cost": [seconds_to_new_lcoh(tab, cost, str(700 + 50 * step)) for step in range(CHANGES)]}
        tab.go("Finance")
        times["the rate"] = [seconds_to_new_lcoh(tab, "finance.wacc", f"0.0{40 + step}") for step in range(CHANGES)]
        after_changes = calls()
        tab.go("Site")
        before = tab.lcoh.element_handle().inner_text()
        tab.choose("site.weather", "Miami")
        tab.lcoh.filter(has_not_text=before).wait_for()
        after_move = calls()

    baseline_s = min(command_seconds() for _ in range(2))
    print(f"Baseline, the whole command h2opt size: {baseline_s:.2f} s")
    for name, seconds in times.items():
        median_s = statistics.median(seconds)
        print(
            f"From a change of {name} to the new LCOH: median {median_s:.2f} s ({median_s / baseline_s:.2f} of the "
            f"baseline), slowest of {CHANGES} {max(seconds):.2f} s (target: under {TARGET_S:g} s)"
        )
    for name in ("weather", "profiles"):
        print(
            f"Computations of {name}: {at_start[name]} at the start, {after_changes[name] - at_start[name]} in "
            f"{2 * CHANGES} changes (target: 0), {after_move[name] - after_changes[name]} for a new site"
        )


if __name__ == "__main__":
    main()
