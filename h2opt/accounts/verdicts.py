"""Warnings on what a run under the rules did not pay for, or did not meet."""

from collections.abc import Iterator, Mapping
from typing import Any

from h2opt.accounts.findings import shortfall_text
from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.digits import currency_suffix, figure
from h2opt.core.kinds import Converter, Store
from h2opt.core.system import System


def _worth_per_kwh(system: System, summary: Mapping[str, Any], store: Store) -> float | None:
    """What a stored kWh is worth at the run's own average cost of what it is delivered as."""
    carrier = CARRIERS[store.CARRIER]
    if summary.get(carrier.levelised_key) is not None:
        return float(summary[carrier.levelised_key]) / carrier.kwh_per_unit * store.discharge_efficiency
    for maker in sorted(system.parts(Converter), key=lambda part: -part.efficiency):
        made = CARRIERS[maker.GIVES.carrier]
        if carrier.name == maker.TAKES.carrier and summary[made.levelised_key] is not None:
            taken = 1 / maker.efficiency + maker.auxiliary_kwh_per_kwh
            return float(summary[made.levelised_key]) / made.kwh_per_unit / taken * store.discharge_efficiency
    return None


def verdicts(system: System, summary: Mapping[str, Any]) -> Iterator[str]:
    currency = currency_suffix(system.currency)
    for store in system.parts(Store):
        if (lost_kwh := -summary["components"][store.name]["stored_change_kwh"]) > 0:
            held, per_kwh = CARRIERS[store.CARRIER], _worth_per_kwh(system, summary, store)
            amount = f"{figure(lost_kwh / held.kwh_per_unit)} {held.unit}"
            worth = (
                f", worth {figure(lost_kwh * per_kwh / system.axis.years)}{currency} a year at this run's average cost"
                if per_kwh
                else ""
            )
            yield (
                f"{store.name} ends {amount} below its initial_soc. The run used that without paying for it{worth}, "
                "and the next period will not have it. Set rules.cyclic_start: true."
            )
    for carrier, demand in system.demands.items():
        is_allowed = demand.unserved_price_per_kwh is not None or (
            carrier == ELECTRICITY and system.limits.max_unserved_share is not None
        )
        if summary["shortfall"][carrier]["hours"] and not is_allowed:
            yield (
                f"These sizes do not meet the demand: the rules fall short by {shortfall_text(summary, carrier)}. "
                "The costs put no price on that."
            )
    for key, limit in summary["limits"].items():
        if not limit["met"]:
            yield f"The rules do not aim at limits.{key}, and this run misses it."
