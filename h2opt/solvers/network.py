"""The PyPSA network that defines the problem, and its linopy model."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from h2opt.core.component import Element
from h2opt.core.kinds import Store
from h2opt.solvers.layout import Layout

if TYPE_CHECKING:
    import linopy
    import pypsa


_pypsa_lock = threading.RLock()  # the filters and levels below belong to the process, so threads take turns


@contextmanager
def quietly() -> Iterator[None]:
    """Keep PyPSA and linopy from printing, and from setting up the process's logging, as a new network would."""
    root, placeholder = logging.getLogger(), logging.NullHandler()
    with _pypsa_lock, warnings.catch_warnings(action="ignore"):
        levels = {logger: logger.level for logger in map(logging.getLogger, ("pypsa", "linopy"))}
        root.addHandler(placeholder)
        try:
            for logger in levels:
                logger.setLevel(logging.CRITICAL)
            yield
        finally:
            root.removeHandler(placeholder)
            for logger, level in levels.items():
                logger.setLevel(level)


def carrier_of(element: Element) -> str:
    return element.owner.type if element.owner else element.name


def _attributes(layout: Layout, element: Element, unit_kw: float) -> dict[str, Any]:
    x = element.letter
    keys: dict[str, Any] = {
        f"{x}_max_pu": element.max_pu,
        f"{x}_min_pu": element.min_pu,
        "carrier": carrier_of(element),
    }
    if element.owner and element.size:
        # A fixed size is extendable between equal bounds, so that its cost stays in the objective.
        keys[f"{x}_nom_extendable"] = True
        if element is layout.sized[element.owner.name, element.size][0]:
            size = element.owner.sizes[element.size]
            keys["capital_cost"] = size.annual_cost / element.nominal
            keys[f"{x}_nom_min"] = size.low * element.nominal / unit_kw
            keys[f"{x}_nom_max"] = size.high * element.nominal / unit_kw
    else:
        keys[f"{x}_nom"] = element.nominal / unit_kw
    bus, sign = element.buses[0]
    if element.kind == "Store":
        return keys | {"bus": bus, "e_cyclic": True, "standing_loss": element.standing_loss_per_h}
    keys["marginal_cost"] = element.price_per_kwh
    if element.kind == "Generator":
        return keys | {"bus": bus, "sign": sign}
    keys["bus0"] = bus
    for port, (bus, efficiency) in enumerate(element.buses[1:], start=1):
        keys |= {f"bus{port}": bus, "efficiency" if port == 1 else f"efficiency{port}": efficiency}
    return keys


def _add_all(network: "pypsa.Network", kind: str, rows: dict[str, dict[str, Any]]) -> None:
    """Add all components of a kind in one call, as each call is slow."""
    if not rows:
        return
    keys = dict.fromkeys(key for row in rows.values() for key in row)
    ports = {key: "" if key.startswith("bus") else 1.0 for key in keys}  # a link's further ones have no default yet
    defaults = ports | network.components[kind].defaults["default"].to_dict()
    static: dict[str, Any] = {
        key: [row[key] if key in row and not np.ndim(row[key]) else defaults[key] for row in rows.values()]
        for key in keys
    }
    network.add(kind, list(rows), **static)
    for key in keys:
        if series := {name: row[key] for name, row in rows.items() if np.ndim(row.get(key, 0))}:
            table = pd.DataFrame(series, index=network.snapshots)
            network.components[kind].dynamic[key] = table.rename_axis(columns="name")


def make_network(layout: Layout, unit_kw: float = 1.0) -> "pypsa.Network":
    """The unsolved network, with power in units of `unit_kw` and snapshots in UTC."""
    system, axis = layout.system, layout.system.axis
    with quietly():
        import pypsa

        from h2opt.solvers.accessor import OptimiseWithRules

        network = pypsa.Network(name=system.name, ignore_standard_types=True)
        network.optimize = OptimiseWithRules(network, layout, unit_kw)
        network.set_snapshots(axis.starts.tz_convert("UTC").tz_localize(None))
        weights = {"objective": axis.weight_h, "stores": axis.step_h, "generators": axis.weight_h}
        network.snapshot_weightings = pd.DataFrame(weights, index=network.snapshots, dtype=float)
        carriers = list(dict.fromkeys([*(each.name for each in system.carriers), *map(carrier_of, layout.elements)]))
        network.add("Carrier", carriers, nice_name=carriers)
        held = {store.bus: store.CARRIER for store in system.parts(Store)} | {b: c for c, b in layout.loads.items()}
        network.add("Bus", layout.buses, carrier=[held.get(bus, bus) for bus in layout.buses])
        loads = {
            f"{carrier} demand": {"bus": bus, "carrier": carrier, "p_set": system.demands[carrier].kw / unit_kw}
            for carrier, bus in layout.loads.items()
        }
        _add_all(network, "Load", loads)
        for kind in ("Generator", "Link", "Store"):
            _add_all(
                network, kind, {e.name: _attributes(layout, e, unit_kw) for e in layout.elements if e.kind == kind}
            )
    return network


def make_model(layout: Layout, unit_kw: float = 1.0) -> "linopy.Model":
    """The network's linear programme, whose objective is the annual cost over `unit_kw`."""
    network = make_network(layout, unit_kw)
    from h2opt.solvers.accessor import add_charges_cost

    sizes = [size for part in layout.system.components for size in part.sizes.values()]
    is_free = not any(size.annual_cost for size in sizes) and not any(np.any(e.price_per_kwh) for e in layout.elements)
    with quietly():
        for kind in ("Generator", "Link") if is_free else ():  # PyPSA builds no model without a cost, so it is lent one
            network.components[kind].static["marginal_cost"] = 1.0
            network.components[kind].dynamic["marginal_cost"] += 1.0
        model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
        if is_free:
            model.add_objective(0 * model.objective.expression, overwrite=True)
            add_charges_cost(model, layout)
    return model
