"""The figures of a result, as `result.plot` offers them."""

from matplotlib.figure import Figure

from h2opt.results.plots import comparison, conditions, dispatch, money, outage, prices, sankey, schematic
from h2opt.results.plots.run import Run
from h2opt.results.plots.times import Moment


class Gallery:
    """Each method returns a matplotlib figure, which shows itself in a notebook and has `savefig`."""

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(f'{name}()' for name in vars(type(self)) if not name.startswith('_'))}>"


class ResultPlots(Gallery):
    def __init__(self, run: Run) -> None:
        self._run = run

    def system(self) -> Figure:
        """The components with their sizes, and the carriers that join them."""
        return schematic.schematic(self._run.system, self._run.summary)

    def costs(self) -> Figure:
        """What each component adds to the annual cost, the LCOH and the LCOE."""
        return money.costs(self._run)

    def cash_flow(self) -> Figure:
        """What is paid in each year of the project, and the net present cost so far."""
        return money.cash_flow(self._run)

    def business_case(self) -> Figure:
        """Each year's income and payments, and the sum of what has gone to equity."""
        return money.business_case(self._run)

    def dispatch(self, start: Moment = None, end: Moment = None) -> Figure:
        """Supply above 0, use other than the demand below it, and storage levels.

        `start` and `end` are local times such as "2019-07-01" or "2019-07-01 18:00"; an end without a time of day is
        included. A start alone gives a week, and neither the whole run. Long spans show means.
        """
        return dispatch.dispatch(self._run, start, end)

    def storage(self) -> Figure:
        """The level of each store over the run."""
        return dispatch.storage(self._run)

    def monthly(self) -> Figure:
        """Supply and use by month; in a run of up to two months, by day or hour."""
        return dispatch.monthly(self._run)

    def sankey(self) -> Figure:
        """Where a year's energy comes from and goes."""
        return sankey.sankey(self._run)

    def climate(self) -> Figure:
        """Sun, wind and temperature where the study has weather, and each generator's capacity factor."""
        return conditions.climate(self._run)

    def demand(self) -> Figure:
        """Each demand, and each import price that varies, over the run and over the day."""
        return conditions.demand(self._run)

    def outage(self) -> Figure:
        """The chance of lasting an outage of each length, where the study speaks of one."""
        return outage.outage(self._run)

    def price_duration(self) -> Figure:
        """Shadow prices, from the dearest hour to the cheapest."""
        return prices.price_duration(self._run)

    def price_map(self) -> Figure:
        """Shadow prices by day and hour. Spikes lie beyond the colours, as an arrow on the scale shows."""
        return prices.price_map(self._run)


class ComparisonPlots(Gallery):
    def __init__(self, runs: comparison.Runs) -> None:
        self._runs = runs

    def costs(self) -> Figure:
        """Each run's annual cost, LCOH and LCOE by component, with what it leaves unserved."""
        return comparison.costs(self._runs)

    def sizes(self) -> Figure:
        """Each component's size in each run."""
        return comparison.sizes(self._runs)

    def storage(self) -> Figure:
        """The level of each store in each run."""
        return comparison.storage(self._runs)
