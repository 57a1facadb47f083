"""A plant whose tank pays beside an offtake that may shift: `cuts` against `barrier`, for each period."""

import h2opt
from benchmarks.baseline import median_seconds
from benchmarks.sizing import EXAMPLE
from h2opt.runs.least_cost import size_once


def main():
    for period in ("year", "month", "week", "day"):
        offtake = {"period": period, "min_kg_per_h": 0.5, "max_kg_per_h": 1.3}
        system = h2opt.build_system(h2opt.load_study(EXAMPLE, {"demand.hydrogen.offtake": offtake}))
        summaries = []

        def size(method, system=system, summaries=summaries):
            summaries.append(size_once(system, method, tidy=False).summary)

        cuts_s, barrier_s = median_seconds(lambda: size("cuts"), 9), median_seconds(lambda: size("barrier"), 1)
        first, last = summaries[0], summaries[-1]
        print(
            f"{period}: {1000 * cuts_s:.0f} ms by cuts, {barrier_s / cuts_s:.0f}× faster than barrier; a tank of "
            f"{first['components']['tank']['size_kg']:.0f} kg; costs differ by "
            f"{abs(first['annual_cost'] / last['annual_cost'] - 1):.0e}"
        )


if __name__ == "__main__":
    main()
