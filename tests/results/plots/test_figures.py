import itertools
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import StepPatch

import h2opt
from h2opt.core.time_axis import TimeAxis
from h2opt.results.plots import fonts
from h2opt.results.plots.chart import png_bytes, svg_bytes
from h2opt.results.plots.dispatch import balance_table
from h2opt.results.plots.palette import colours_for
from h2opt.results.plots.sankey import energy_nodes
from h2opt.results.plots.style import legend, new_figure, title
from h2opt.results.plots.times import Timeline, by_day_and_hour, periods, span
from h2opt.results.result import plotted
from tests.drawn_runs import BATTERY, GRID, NAMES, PV, TITLE, run
from tests.studies import built, study

FLOWS = ("system", "costs", "cash_flow", "dispatch", "monthly", "sankey", "demand")


def shown_texts(chart):
    """Each text that is drawn, with its box in pixels."""
    chart.draw_without_rendering()
    ticks, drawn = set(), set()
    for axes in chart.axes:
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            for tick in (*axis.majorTicks, *axis.minorTicks):
                ticks |= {tick.label1, tick.label2}
            for tick in axis.get_major_ticks() if axes.axison else ():
                drawn |= {tick.label1, tick.label2} if low <= tick.get_loc() <= high else set()
    texts = [text for text in chart.texts_shown() if text.get_visible() and text not in ticks - drawn]
    return [(text.get_text(), text.get_window_extent()) for text in texts]


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("optimum", (*FLOWS, "storage", "climate", "price_duration", "price_map")),
        ("ten years", ("dispatch",)),
        ("long names", ("system", "costs", "monthly", "sankey")),
        ("grid alone", ("costs", "sankey", "price_map")),
        ("comparison", ("costs", "sizes", "storage")),
    ],
)
def test_no_text_overlaps_or_is_cut_off(name, figures):
    for figure in figures:
        chart = getattr(run(name).plot, figure)()
        texts = shown_texts(chart)
        assert len(texts) >= 4
        for text, box in texts:
            assert chart.bbox.padded(1).contains(*box.min) and chart.bbox.padded(1).contains(*box.max), (figure, text)
        for (first, one), (second, other) in itertools.combinations(texts, 2):
            assert not one.padded(-1).overlaps(other.padded(-1)), (figure, first, second)


@pytest.mark.parametrize("name", ["optimum", "simulation", "ten years", "plant", "grid alone"])
def test_flows_balance_in_every_step_and_in_the_sankey(name):
    drawn = plotted(run(name))
    for flows in drawn.balances.values():
        supplied = sum(flow.values for flow in flows if flow.role == "supply")
        used = sum(flow.values for flow in flows if flow.role in ("use", "delivered"))
        assert supplied == pytest.approx(used, abs=1e-5 * supplied.max())
    nodes = energy_nodes(drawn)
    inner = [node for node in nodes if node.inflows and node.outflows]
    assert "Electricity" in [node.label for node in inner]
    for node in inner:
        assert sum(node.inflows.values()) == pytest.approx(sum(node.outflows.values()), rel=1e-6), node.label


def test_sankey_has_the_summarys_amounts():
    result = run("simulation")
    parts, nodes = result.summary["components"], {node.label: node for node in energy_nodes(plotted(result))}
    assert nodes[PV].kwh == pytest.approx(parts[PV]["available_kwh"])
    assert nodes[f"to {GRID}"].kwh == pytest.approx(parts[GRID]["export_kwh"])
    assert nodes["curtailed"].kwh == pytest.approx(result.summary["totals"]["curtailed_kwh"])
    assert nodes[f"to {BATTERY}"].note == "\n10% is lost"


def test_sankey_shows_what_a_diesel_dumps():
    diesel = built("diesel", size_kw=10, fuel_l_per_kwh=0.3, fuel_price_per_l=1, min_load=0.5)
    result = h2opt.simulate(study({"diesel": diesel}, kw=2, time={"hours": 24}))
    kw = {node.label: node.kwh / 8760 for node in energy_nodes(plotted(result))}
    assert kw == pytest.approx({"diesel": 5, "Electricity": 5, "delivered": 2, "dumped by diesel": 3})


def test_cost_bars_add_up_to_the_totals_with_income_below_zero():
    result = run("optimum")
    for axes, key in zip(result.plot.costs().axes, ("annual_cost", "lcoh_per_kg", "lcoe_per_kwh"), strict=True):
        widths = [bar.get_width() for bar in axes.containers[0]]
        assert sum(widths) == pytest.approx(result.summary[key])
        # Heat, oxygen and exports earn. So do the imports for hydrogen, which are bought at prices below 0.
        assert sum(width < 0 for width in widths) == (4 if key == "lcoh_per_kg" else 3)


def test_cash_flow_ends_at_the_net_present_cost():
    result = run("optimum")
    (axes,) = result.plot.cash_flow().axes
    assert axes.get_ylabel() == "thousand EUR"
    assert axes.lines[0].get_ydata()[-1] * 1000 == pytest.approx(result.summary["net_present_cost"])


def test_dispatch_shows_the_span_with_its_blackouts():
    result = run("simulation")
    axes = result.plot.dispatch("2019-01-01", "2019-01-02").axes[0]
    first = next(patch for patch in axes.patches if isinstance(patch, StepPatch))
    assert first.get_data().values == pytest.approx(result.timeseries[f"{PV}_kw"].to_numpy()[:48])
    assert {"blackout", "unserved", "demand"} <= {text.get_text() for text in axes.get_legend().get_texts()}


def test_months_of_ten_years_add_up_to_one_year():
    result = run("ten years")
    table = balance_table(plotted(result))
    assert list(table["Month"][:2]) == ["Jan", "Feb"] and len(table) == 12
    assert table["Electricity: delivered (kWh)"].sum() == pytest.approx(result.summary["delivered"]["electricity_kwh"])


def test_spiky_prices_get_a_log_scale_and_clipped_colours():
    plot = run("optimum").plot
    electricity, _, hydrogen, _ = plot.price_duration().axes
    assert (electricity.get_yscale(), hydrogen.get_yscale()) == ("symlog", "linear")
    assert electricity.patches[0].get_data().values[0] == pytest.approx(3)  # the price of unserved load
    image = plot.price_map().axes[0].images[0]
    assert image.get_clim()[1] < 1 and image.colorbar.extend == "max"


@pytest.mark.parametrize(
    ("name", "figure", "words"),
    [
        ("simulation", "price_map", "no shadow prices"),
        ("grid alone", "storage", "No store"),
        ("grid alone", "climate", "no weather"),
    ],
)
def test_a_figure_with_nothing_to_show_says_why(name, figure, words):
    with pytest.raises(h2opt.InputError, match=words):
        getattr(run(name).plot, figure)()


def berlin(hours, step_h=1.0, start="2019-01-01"):
    steps = round(hours / step_h)
    return TimeAxis(pd.date_range(start, periods=steps, freq=pd.Timedelta(hours=step_h), tz="Europe/Berlin"), step_h)


@pytest.mark.parametrize(
    ("start", "end", "steps"),
    [
        ("2019-01-02", None, (24, 192)),
        ("2019-01-02", "2019-01-02", (24, 48)),
        ("2019-01-02 06:30", "2019-01-02 09:00", (30, 33)),
        ("2019-03", "2019-03", (1416, 2159)),  # the clocks go forward
        (None, pd.Timestamp("2019-01-01 12:00", tz="UTC"), (0, 13)),
        (pd.Timestamp("2019-12-30").date(), None, (8712, 8760)),
    ],
)
def test_spans(start, end, steps):
    assert span(berlin(8760), start, end) == slice(*steps)


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ("2024-07-01", None, "from 2019-01-01 00:00 to 2020-01-01 00:00"),
        ("2019-03-05", "2019-03-01", "No step lies between"),
        ("01.07.2019", None, "is not a time"),
        (100, None, "is not a time"),
    ],
)
def test_bad_spans(start, end, words):
    with pytest.raises(h2opt.InputError, match=words):
        span(berlin(8760), start, end)


def test_long_spans_show_means_and_say_so():
    line = Timeline(berlin(8760, 0.25))
    assert line.words == "daily means"
    assert line.mean(np.arange(35040.0))[:2] == pytest.approx([47.5, 143.5])


def test_a_month_is_a_whole_months_total_where_the_years_are_not_whole():
    months = periods(berlin(13104, start="2021-01-01"))  # to 1 July of the second year
    assert months.total(np.ones(13104))[[0, 1, 6, 7]] == pytest.approx([744, 672, 744, 744])


def test_day_by_hour_follows_the_local_clock():
    axis = berlin(71, 0.5, "2019-03-30")
    cells, first = by_day_and_hour(axis, axis.starts.hour.to_numpy(dtype=float))
    assert first == pd.Timestamp("2019-03-30") and cells.shape == (24, 3)
    assert list(cells[:, 2]) == list(range(24)) and np.isnan(cells[2, 1]) and cells[3, 1] == 3


def test_components_of_one_type_differ_in_colour():
    colours = colours_for({"east": "pv", "mill": "wind", "west": "pv", "roof": "pv"})
    assert len(set(colours.values())) == 4
    assert colours["mill"] == colours_for({"other": "wind"})["other"]


def test_names_stay_text_and_matplotlib_keeps_its_settings(caplog):
    settings = dict(mpl.rcParams.copy())
    chart = run("optimum").plot.dispatch()
    assert set(NAMES) <= set(ElementTree.fromstring(svg_bytes(chart)).itertext())
    assert chart._repr_png_()[0].startswith(b"\x89PNG")
    assert dict(mpl.rcParams.copy()) | {"backend": None} == settings | {"backend": None}
    assert not [record for record in caplog.records if record.name.startswith("matplotlib")]


def test_a_letter_that_no_font_has_is_named_in_the_picture(monkeypatch):
    chart, (axes,) = new_figure()
    title(axes, "\U0010fffd")
    legend(axes, axes.plot([1]), ["a\x01b"])
    written, write = [], chart.text
    monkeypatch.setattr(chart, "text", lambda x, y, text, **keys: written.append(text) or write(x, y, text, **keys))
    png_bytes(chart)
    assert "U+10FFFD" in written[-1]
    assert "a b" in ElementTree.fromstring(svg_bytes(chart)).itertext()


def test_four_scripts_need_no_font_of_the_machine():
    assert fonts.families_for("Wasserstoff Водород Υδρογόνο هيدروجين") == [fonts.FAMILY]


@pytest.mark.parametrize("name", ["optimum", "comparison"])
def test_results_show_themselves_in_a_notebook(name):
    result = run(name)
    page = ElementTree.fromstring(result._repr_html_())
    texts = list(page.itertext())
    assert texts[0].startswith(TITLE) and set(NAMES) - {GRID} <= set(texts) and page.find(".//script") is None
    assert f"{result.summary.get('optimum', result.summary)['annual_cost']:,.0f}" in texts
    assert "costs()" in repr(result.plot)
