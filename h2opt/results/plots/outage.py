"""How long a design lasts in an outage."""

import numpy as np

from h2opt.core.colours import BLUE
from h2opt.core.errors import InputError
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import GREY
from h2opt.results.plots.run import Run
from h2opt.results.plots.style import new_figure, title


def outage(run: Run) -> Chart:
    if "outage" not in run.summary:
        raise InputError("This study names no outage. Set limits.outage_of to what fails, such as [grid], and run it.")
    figures, asked_h = run.summary["outage"], run.system.limits.outage_hours
    chances = 100 * np.array(figures["chance_of_lasting"])
    shown = min(max(int(1.2 * np.count_nonzero(chances)) + 2, int(1.5 * (asked_h or 0))), len(chances))
    chart, (axes,) = new_figure(1, 1, height_in=2.4)
    axes.stairs(chances[:shown], np.arange(shown + 1), color=BLUE, fill=True, alpha=0.7)
    if asked_h:
        axes.axvline(asked_h, color=GREY, linewidth=0.8, linestyle="--")
    axes.set(xlim=(0, shown), ylim=(0, 102), xlabel="Length of the outage (h)", ylabel="Starts that last (%)")
    title(
        axes,
        f"Chance of carrying {100 * figures['critical_share']:g}% of the load without {' and '.join(figures['of'])}",
    )
    return chart
