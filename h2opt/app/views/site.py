"""The place and its weather."""

from typing import Any

import streamlit as st

from h2opt.accounts.inputs import describe_inputs
from h2opt.app import show
from h2opt.app.draft import ABSENT
from h2opt.app.form import Form
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.keys.countries import country_name
from h2opt.inputs.keys.series import Time
from h2opt.inputs.keys.site import PROVIDER_NAMES, Site, WeatherFile, WeatherProvider
from h2opt.results.plots.tables import Cell, Number, Table

_WEATHER = ("site", "weather")
_PLACE = ("latitude", "longitude", "country", "timezone", "elevation_m")
# By source of weather: its words, and what it starts with.
_SOURCES: dict[str, tuple[str, Any]] = {
    "sample": ("A sample year", next(iter(SAMPLES))),
    "provider": ("Coordinates, for a download", {"provider": PROVIDER_NAMES[0]}),
    "file": ("A weather file", {}),
    "none": ("None: each generator has its own profile", ABSENT),
}


def _source_of(weather: Any) -> str:
    if isinstance(weather, dict):
        return "provider" if "provider" in weather else "file"
    if isinstance(weather, str):
        return "sample" if weather.startswith("sample:") else "provider" if weather in PROVIDER_NAMES else "file"
    return "none" if weather is None else "Several, as in the study's text"


def _move(form: Form, weather: Any) -> None:
    """The old place's country would give the new one a wrong risk premium, so it goes with the old weather."""
    form.session.set({**{("site", key): ABSENT for key in _PLACE}, _WEATHER: weather})


def _weather(form: Form) -> None:
    weather = form.value(_WEATHER)
    source = _source_of(weather)
    options = {name: words for name, (words, _) in _SOURCES.items()}
    note = "A change here clears the coordinates, the country, the time zone and the elevation."
    form.choice(("source",), "Weather", options, source, lambda name: _move(form, _SOURCES[name][1]), help=note)
    if source == "sample":
        places = {name: sample.place for name, sample in SAMPLES.items()}
        form.choice(_WEATHER, "Sample", places, weather, lambda name: _move(form, name))
    elif source in ("provider", "file"):
        form.spell_out(_WEATHER, source)
        if source == "file":
            form.section(_WEATHER, WeatherFile, main=["file"])
        else:
            form.fields(("site",), Site, _PLACE[:2])
            form.section(_WEATHER, WeatherProvider)
    form.faults(_WEATHER)
    form.faults(("site",), within=False)
    download_button(form, "site")
    st.subheader("Place")
    st.caption("What is left empty is taken from the weather, or found from the coordinates.")
    form.section(("site",), Site, _PLACE, skip=("weather", *_PLACE[:2] * (source == "provider")))


def download_button(form: Form, where: str) -> None:
    place = st.empty()
    if form.reading.download:
        with place.container():
            show.text("The weather must be downloaded. That sends the coordinates to its provider.", "notice")
            st.button("Download the weather", key=f"download-{where}", on_click=form.session.allow_download)


def _as_read(read: dict[str, Any]) -> Table:
    site, period = read["site"], read["period"]
    rows: list[list[Cell]] = [
        ["Weather", site.get("weather")],
        ["Its terms of use", site.get("weather_terms")],
        ["Latitude", Number(site.get("latitude"), None)],
        ["Longitude", Number(site.get("longitude"), None)],
        ["Country", site.get("country") and country_name(site["country"])],
        ["Time zone", site.get("timezone")],
        ["Period", f"{period['steps']:,} steps of {period['step_h']:g} h from {period['start'][:10]}"],
    ]
    hours = "available_full_load_hours"
    rows += [[f"Full-load hours of {name}", own[hours]] for name, own in read["components"].items() if hours in own]
    return Table("As it was read", ["What", "Value"], [row for row in rows if row[1] not in (None, Number(None, None))])


def site_page(form: Form) -> None:
    _weather(form)
    st.subheader("Period")
    st.caption("By default, that of the weather and the other series.")
    form.section(("time",), Time)
    if form.reading.system:
        show.table(_as_read(describe_inputs(form.reading.system)))
