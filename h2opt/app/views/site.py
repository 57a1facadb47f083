"""The place and its weather."""

from functools import partial
from typing import Any

import streamlit as st

from h2opt.accounts.inputs import describe_inputs
from h2opt.app import show
from h2opt.app.draft import ABSENT, Key, named_files, safe_name
from h2opt.app.form import Form
from h2opt.app.place import COORDINATES, NEAR_KM, OF_A_PLACE, WEATHER, coordinates, strangers, weather_list
from h2opt.app.schema import shapes_of
from h2opt.app.world_map import world_map
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.keys.countries import country_name
from h2opt.inputs.keys.series import Time
from h2opt.inputs.keys.site import PROVIDER_NAMES, Site, WeatherFile, WeatherProvider
from h2opt.inputs.places.locate import distance_km
from h2opt.results.plots.tables import Cell, Number, Table

# By source of weather: its words, and what it starts with.
_SOURCES: dict[str, tuple[str, Any]] = {
    "sample": ("A sample year, to try things out", next(iter(SAMPLES))),
    "provider": ("A download for the site", {"provider": PROVIDER_NAMES[0]}),
    "file": ("Your own weather files", {}),
    "none": ("None: each generator has its own profile", ABSENT),
}


def _source_of(weather: Any) -> str:
    if isinstance(weather, dict):
        return "provider" if "provider" in weather else "file"
    if isinstance(weather, str):
        return "sample" if weather.startswith("sample:") else "provider" if weather in PROVIDER_NAMES else "file"
    return "none" if weather is None else "file"


def _set_weather(form: Form, weather: Any) -> None:
    """A sample is a place of its own. Other weather keeps a site that has coordinates, and else brings its own."""
    is_sample = _source_of(weather) == "sample"
    cleared = OF_A_PLACE if is_sample or not coordinates(form.session.draft) else {}
    form.session.set({**cleared, **dict.fromkeys(COORDINATES * is_sample, ABSENT), WEATHER: weather})


def _move(form: Form, values: dict[Key, Any]) -> None:
    old, new = form.reading.site, coordinates(form.session.draft.with_values(values))
    has_left = old is not None and (new is None or distance_km(old, new) > NEAR_KM)
    form.session.set((OF_A_PLACE if has_left else {}) | values)


def weather_warnings(form: Form, where: str) -> None:
    """One element, with or without warnings."""
    place, session = st.empty(), form.session
    if not (found := strangers(form.reading.site, form.reading.sources)):
        return
    with place.container(gap="xsmall"):
        for words in found.values():
            show.text(words, "warning")
        if where == "site":
            with st.container(horizontal=True):
                st.button("Download this site's weather", on_click=_set_weather, args=(form, _SOURCES["provider"][1]))
                st.button("Upload its weather", on_click=_set_weather, args=(form, {}))
                if unplaced := [each.content for each in found if each.content]:
                    st.button("The files are for this site", on_click=session.settle_here, args=(unplaced,))


def _place(form: Form) -> None:
    st.caption("Click the site on the map, or type its coordinates. Scroll to zoom, and drag to move the map.")
    points = [each.point for each in form.reading.sources if each.point]
    pick = lambda point: _move(form, dict(zip(COORDINATES, point, strict=True)))  # noqa: E731
    world_map(form.name("map"), form.reading.site, points, pick)
    for cell, key, found in zip(st.columns(2), COORDINATES, form.reading.site or (None, None), strict=True):
        with cell:
            instead = "" if found is None else f"{found:g} (the weather's)"
            put = partial(lambda key, value: _move(form, {key: value}), key)
            form.text(key, shapes_of(Site)[key[-1]], put=put, placeholder=instead)
            form.faults(key)
    form.faults(("site",), within=False)
    weather_warnings(form, "site")


def _add_files(form: Form, uploads: list[tuple[str, bytes]]) -> None:
    """A file that is listed already is replaced by its namesake."""
    draft = form.session.draft
    for name, content in uploads:
        sources = weather_list(draft)
        if safe_name(name) in named_files({"weather": sources}):
            draft = draft.with_file(name, content)
        else:
            key = (*WEATHER, *[str(len(sources))] * bool(sources), "file")
            draft = draft.with_values({WEATHER: [*sources, {}] if sources else {}}).with_file(name, content, key)
    form.session.change(draft)


def _remove(form: Form, number: int) -> None:
    left = [each for place, each in enumerate(weather_list(form.session.draft)) if place != number]
    form.session.set({WEATHER: left if len(left) > 1 else left[0] if left else {}})


def _files(form: Form) -> None:
    words = "Such as NSRDB, WIND Toolkit, PVGIS, EPW or a plain table. Sun and wind may come in different files."
    form.upload((*WEATHER, "file"), "Add weather files", partial(_add_files, form), accept_multiple_files=True)
    st.caption(words)
    is_list = isinstance(form.own(WEATHER), list)
    for number, source in enumerate(weather_list(form.reading.draft)):
        key, kind = (*WEATHER, *[str(number)] * is_list), _source_of(source)
        form.spell_out(key, "provider" if kind == "provider" else "file")
        name = str(form.value((*key, "provider")) or form.value((*key, "file")))
        with st.container(border=True):
            form.title(name, key, partial(_remove, form, number))
            form.faults((*key, "file"), also=(f"{name}, ", f"{name}: ", f"{name} "))
            if kind != "sample":
                form.section(key, WeatherProvider if kind == "provider" else WeatherFile, (), skip=["file"])


def _weather(form: Form) -> None:
    weather = form.value(WEATHER)
    source = _source_of(weather)
    options = {name: words for name, (words, _) in _SOURCES.items()}
    form.choice(("source",), "Weather", options, source, lambda name: _set_weather(form, _SOURCES[name][1]))
    if source == "sample":
        places = {name: sample.place for name, sample in SAMPLES.items()}
        form.choice(WEATHER, "Sample", places, weather, partial(_set_weather, form))
    elif source == "file":
        _files(form)
    elif source == "provider":
        form.spell_out(WEATHER, source)
        form.section(WEATHER, WeatherProvider)
    form.faults(WEATHER)
    download_button(form, "site")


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
    _place(form)
    _weather(form)
    if form.reading.system:
        show.table(_as_read(describe_inputs(form.reading.system)))
    else:
        st.empty()
    st.subheader("Country and clock", anchor=False)
    st.caption("What is left empty is found from the coordinates. Moving the site clears these.")
    form.section(("site",), Site, [key[-1] for key in OF_A_PLACE], skip=("weather", "latitude", "longitude"))
    st.subheader("Period", anchor=False)
    st.caption("By default, that of the weather and the other series.")
    form.section(("time",), Time, ())
