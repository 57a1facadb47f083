"""Tables of what a study can name, and a search through them."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from h2opt.core.errors import InputError, suggest
from h2opt.inputs.generation.cec import Kind, devices
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.generation.turbines import OTHER_NAMES, library
from h2opt.inputs.loads.standard import list_profiles
from h2opt.inputs.places.ports import PORT_CODES, all_ports, find_port
from h2opt.study.catalog import list_catalogs


def _ports() -> pd.DataFrame:
    named = [*((each.name, each) for each in all_ports()), *((name.title(), find_port(name)) for name in PORT_CODES)]
    rows = [(name, each.code, each.country, *each.point, each.is_terminal) for name, each in named]
    return pd.DataFrame(rows, columns=["name", "code", "country", "latitude", "longitude", "terminal"])


def _turbines() -> pd.DataFrame:
    also = {known: other for other, known in OTHER_NAMES.items()}
    return pd.DataFrame(
        {
            "name": name,
            "also": also.get(name, ""),
            "maker": turbine.maker,
            "rated_kw": turbine.rated_kw,
            "rotor_m": turbine.rotor_diameter_m,
            "towers_m": ", ".join(f"{height:g}" for height in turbine.hub_heights_m),
            "curve": f"from {turbine.stand_in}" if turbine.stand_in else "own",
        }
        for name, turbine in library().items()
    )


def _devices(kind: Kind, **more: str) -> pd.DataFrame:
    chosen = devices(kind)[["rated_kw", "efficiency", *more]].round(3).rename(columns=more)
    return chosen.rename_axis("name").reset_index()


def _samples() -> pd.DataFrame:
    return pd.DataFrame(
        {"name": name, "place": each.place, "latitude": each.latitude, "longitude": each.longitude}
        for name, each in SAMPLES.items()
    )


TOPICS: dict[str, tuple[str, Callable[[], pd.DataFrame]]] = {
    "ports": ("Ports, for delivery.to and delivery.from_port", _ports),
    "catalogs": ("Default costs, for catalog", list_catalogs),
    "turbines": ("Wind turbines, for turbine", _turbines),
    "modules": ("PV modules, for module", lambda: _devices("module", Technology="technology")),
    "inverters": ("PV inverters, for inverter", lambda: _devices("inverter", Mppt_low="min_v", Mppt_high="max_v")),
    "samples": ("Typical years that work offline, for site.weather", _samples),
    "loads": ("Standard load profiles, for demand.electricity", list_profiles),
}


def search(
    topic: str | None, words: Sequence[str] = (), min_kw: float | None = None, max_kw: float | None = None
) -> pd.DataFrame:
    """The rows of a topic that hold every word, whatever the case and punctuation. No topic lists the topics."""
    if topic is None:
        return pd.DataFrame({"topic": name, "holds": text} for name, (text, _) in TOPICS.items())
    name = "loads" if "profile" in topic.lower() else topic.lower().removesuffix("s") + "s"
    if name not in TOPICS:
        raise InputError(f'there is no list of "{topic}". {suggest(topic, TOPICS)}')
    table = TOPICS[name][1]()
    if min_kw is not None or max_kw is not None:
        if "rated_kw" not in table:
            raise InputError(f"{name} have no rated power. Leave out --min-kw and --max-kw.")
        table = table[table["rated_kw"].between(min_kw or 0, float("inf") if max_kw is None else max_kw)]
    if words:
        texts = table.select_dtypes(exclude="number").fillna("").astype(str).to_numpy().tolist()
        rows = ["\n".join(map(_plain, row)) for row in texts]
        table = table.loc[[all(_plain(word) in row for word in words) for row in rows]]
    return table.reset_index(drop=True)


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
