import datetime as dt
import io
import itertools
import re
import shutil
import subprocess
import sys
import unicodedata
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import h2opt
from h2opt.cli import app
from h2opt.core.digits import figure
from h2opt.outputs.reports import formats, page, pdf, workbook
from h2opt.outputs.reports.document import Document, Picture, Points, Section, Sheet
from h2opt.outputs.reports.formats import document_of, make_report, write_report
from h2opt.outputs.reports.inputs import inputs_section
from h2opt.outputs.reports.words import flatten, in_words
from h2opt.results.plots.chart import svg_bytes
from h2opt.results.plots.fonts import missing_note
from h2opt.results.plots.tables import Table, cell_text, share
from tests.drawn_runs import BATTERY, DIESEL, ELECTROLYSER, NAMES, PV, TITLE, run
from tests.sweep_inputs import dataset, plant, write_store


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.texts, self.tags = [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text.strip())


@cache
def reports(name):
    """Each figure is drawn once for the page and the PDF, as that takes most of their time."""
    document, svg = document_of(run(name)), cache(svg_bytes)
    sections = [
        Section(own.title, [replace(b, draw=cache(b.draw)) if isinstance(b, Picture) else b for b in own.blocks])
        for own in document.sections
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(formats, "document_of", lambda _: replace(document, sections=sections))
        for module in (page, pdf):
            patch.setattr(module, "svg_bytes", svg)
        return {form: make_report(run(name), form).content for form in formats.FORMATS}


def report(name, form):
    return reports(name)[form]


def pdf_text(content):
    import pypdf

    pages = [each.extract_text() for each in pypdf.PdfReader(io.BytesIO(content)).pages]
    return unicodedata.normalize("NFKC", "\n".join(pages))


def sheets_of(content, *with_formulas):
    book = openpyxl.load_workbook(io.BytesIO(content))
    formulas = (cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f")
    assert {cell.parent.title for cell in formulas} == set(with_formulas)
    return {sheet.title: list(sheet.values) for sheet in book}


def main_figures(summary):
    keys = ("annual_cost", "capex", "net_present_cost", "lcoh_per_kg", "lcoe_per_kwh")
    values = [summary[key] for key in keys] + list(summary["delivered"].values())
    values += [summary["co2"]["running_t_per_year"], summary["co2"]["lifetime_t"]]
    for part in summary["components"].values():
        values += [part.get("size_kg", part.get("size_kw")), *(item["annual_cost"] for item in part["costs"].values())]
    return [value for value in values if value and abs(value) > 1e-3]


@pytest.mark.parametrize("name", ["optimum", "comparison"])
def test_every_format_has_the_summarys_numbers_and_the_names_as_they_are(name):
    summary = run(name).summary
    runs = [summary[key] for key in ("optimum", "simulated", "resized")] if name == "comparison" else [summary]
    values = [value for each in runs for value in main_figures(each)]
    texts, printed, sheets = (
        Page(report(name, "html")).texts,
        pdf_text(report(name, "pdf")),
        sheets_of(report(name, "xlsx")),
    )
    cells = [cell for title in ("Summary", "System", "Costs", "CO2") for row in sheets[title] for cell in row]
    tables = [block for own in document_of(run(name)).sections for block in own.blocks if isinstance(block, Table)]
    pairs = [
        pair
        for own in tables
        for rows in zip(own.rows, own.scaled().rows, strict=True)
        for pair in zip(*rows, strict=True)
    ]
    for value in values:
        shown = next(cell_text(scaled) for cell, scaled in pairs if getattr(cell, "value", cell) == value)
        assert shown in texts and shown in printed.split()
        assert any(float(shown.replace(",", "")) == pytest.approx(value / each, rel=0.05) for each in (1, 1e3, 1e6))
        assert pytest.approx(value, rel=1e-14) in cells
    assert {TITLE, *NAMES} <= set(texts) and {TITLE, *NAMES} <= set(cells)
    for text in (TITLE, *NAMES):
        if not missing_note(text):
            assert "".join(text.split()) in "".join(printed.split()), text
    assert summary["warnings"] and set(summary["warnings"]) <= set(texts)


@pytest.mark.parametrize(("name", "has_prices"), [("optimum", True), ("simulation", False)])
def test_the_sections(name, has_prices):
    titles = [section.title for section in document_of(run(name)).without(Sheet)]
    assert titles == [
        "Summary", "Costs", "CO2", "System", "Dispatch", "Inputs", "Climate", "Demand", "Assumptions and warnings",
        "Annex: year by year", *["Annex: proof", "Annex: shadow prices"] * has_prices,
    ]  # fmt: skip


def test_a_long_run_shows_the_week_with_the_most_unserved_demand():
    result = run("simulation")
    dispatch = next(section for section in document_of(result).sections if section.title == "Dispatch")
    caption = next(block.caption for block in dispatch.blocks if "most unserved" in getattr(block, "caption", ""))
    start = pd.Timestamp(re.search(r"\d{4}-\d\d-\d\d", caption)[0], tz="UTC")
    unserved = result.timeseries[["electricity_unserved_kw", "hydrogen_unserved_kg_per_h"]]
    weekly = (unserved / unserved.sum()).sum(axis=1).resample("D").sum().rolling(7).sum().shift(-6)
    assert weekly[start] == pytest.approx(weekly.max())


def test_the_inputs_give_the_weathers_terms_of_use():
    result = run("grid alone")
    site = result.summary["site"] | {"weather": "made up", "weather_terms": "CC BY-NC 4.0"}
    setting = inputs_section(result.study, result.summary | {"site": site}).blocks[0]
    assert ["Weather's terms of use", "CC BY-NC 4.0"] in setting.rows


def test_the_page_runs_nothing_and_fetches_nothing():
    content = report("optimum", "html")
    tags = Page(content).tags
    assert not {tag for tag, _ in tags} & {"script", "iframe", "img", "object", "r"}
    links = [value for _, own in tags for key, value in own.items() if key.endswith(("href", "src"))]
    ids = [own["id"] for _, own in tags if "id" in own]
    targets = [link[1:] for link in links if link.startswith("#")] + re.findall(r"url\(#([^)]+)", content.decode())
    assert all(link.startswith(("#", "data:")) for link in links)
    assert len(ids) == len(set(ids)) and set(targets) <= set(ids)
    assert sum(tag == "svg" for tag, _ in tags) == 10


def test_no_report_tells_of_the_authors_folders():
    folder = run("optimum").study.components[PV].profile.file.removesuffix("series.csv")
    assert folder and folder not in report("optimum", "html").decode()
    assert ("components.<b>pv</b> &amp;.profile.file", "series.csv") in sheets_of(report("optimum", "xlsx"))["Study"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext, of poppler-utils")
@pytest.mark.parametrize("name", ["optimum", "long names"])
def test_no_word_of_the_pdf_overlaps_another_or_leaves_the_page(name):
    tables_alone = Document(TITLE, "", list(document_of(run(name)).without(Picture)))
    content = report(name, "pdf") if name == "optimum" else pdf.render(tables_alone).content
    command = ["pdftotext", "-bbox", "-", "-"]
    layout = subprocess.run(command, input=content, capture_output=True, check=True).stdout.decode()
    pages = layout.split("<page ")[1:]
    assert len(pages) > 3
    for number, text in enumerate(pages, start=1):
        found = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', text)
        words = [(*map(float, box), word) for *box, word in found]
        assert len(words) > 30
        assert all(left > 40 and right < 555 and top > 30 and bottom < 825 for left, top, right, bottom, _ in words)
        for one, other in itertools.combinations(words, 2):
            across, down = (min(one[n + 2], other[n + 2]) - max(one[n], other[n]) for n in (0, 1))
            assert across < 1 or down < 2, (number, one, other)


def test_the_workbook_has_every_step_and_every_figure():
    result, sheets = run("optimum"), sheets_of(report("optimum", "xlsx"))
    headings, *rows = sheets["Time series"]
    series = pd.DataFrame(rows, columns=headings)
    assert rows[1][:2] == (dt.datetime(2019, 1, 1, 0, 15), 0)
    for column in (f"{ELECTROLYSER}_kw", f"{BATTERY}_level_kwh", f"{DIESEL}_kw", "electricity_price_per_kwh"):
        assert series[column].to_numpy() == pytest.approx(result.timeseries[column].to_numpy(), rel=1e-14)
    assert sheets["All figures"][1:] == [
        (key, pytest.approx(value, rel=1e-14) if isinstance(value, float) else value)
        for key, value in flatten(result.summary)
    ]


def small(*blocks, title="Title"):
    return Document(title, "Subtitle", [Section("Part", blocks)])


def test_the_workbook_keeps_times_shares_and_rows_beyond_excels_limit(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    times = pd.date_range("2019-10-27 01:00", periods=3, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"time": times, "site": ["007", None, "+1"], "built": pd.array([True, None, False])})
    content = workbook.render(small(Table("", ["a", "b"], [["x", share(0.125)]]), Sheet("Rows", table))).content
    sheets, two = sheets_of(content), dt.datetime(2019, 10, 27, 2)
    assert sheets["Rows"][1:] == [(dt.datetime(2019, 10, 27, 1), 2, "007", True), (two, 2, None, None)]
    assert sheets["Rows 2"] == [("time", "utc_offset_h", "site", "built"), (two, 1, "+1", False)]
    cell = openpyxl.load_workbook(io.BytesIO(content))["Part"]["B5"]
    assert (cell.value, cell.number_format) == (0.125, "#,##0.0%")


def test_markup_and_control_codes_stay_text():
    texts = ["= Heading", "- item", "*a* _b_ `c` @d <e> // f", 'it\'s "so" -- ... ~ office', '#read("report.typ")']
    document = small(*texts, Points("List", ["bell\x07"]))
    printed = pdf_text(pdf.render(document).content).splitlines()
    shown, cells = (
        Page(page.render(document).content).texts,
        [row[0] for row in sheets_of(workbook.render(document).content)["Part"]],
    )
    assert set(texts) <= set(printed) & set(shown) & set(cells)
    assert r"bell\x07" in shown and r"bell\x07" in cells


def test_the_pdf_names_letters_that_no_font_has():
    made = pdf.render(small("text", title="Site \U0010fffd"))
    assert "U+10FFFD" in made.warnings[0] and "U+10FFFD" in pdf_text(made.content)
    assert pdf.render(small("text", title="Водород Υδρογόνο هيدروجين")).warnings == ()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hub_height_m": 140.0, "tilt_deg": 10.0}, "hub height 140 m; tilt 10°"),
        ({"opex_per_kw_year": 1500.5, "lifetime_years": 1.0}, "opex 1,500.5 per kW a year; lifetime 1 year"),
        ({"kg_per_h": {"file": "C:\\data\\h2.csv", "column": "a_kw"}}, "kg/h (file: h2.csv; column: a_kw)"),
        ({"appliances": {"fan_w": {"power_w": 20}}}, "appliances (fan_w (power 20 W))"),
    ],
)
def test_keys_in_words(keys, words):
    assert in_words(keys) == words


def test_a_sweep_in_every_format(tmp_path):
    sites = ["=SUM(A1)", "<i>Осло</i>", "#strong[x]"]
    data = dataset(3).assign_coords(site=sites).drop_vars(["latitude", "longitude"])
    scenarios = {"<base>": {}, "=none": {"components.electrolyser.size_kw": 1}}
    study = plant(write_store(data, tmp_path / "sites.nc"), scenarios=scenarios)
    sweep = h2opt.sweep(study, tmp_path / "out", workers=1, figures=False)
    made = {form: write_report(tmp_path / "out", form)[0].read_bytes() for form in ("html", "pdf", "xlsx")}
    texts, printed, sheets = Page(made["html"]).texts, pdf_text(made["pdf"]), sheets_of(made["xlsx"])
    costs = sweep.table["lcoh_per_kg"].dropna()
    assert len(costs) == 3 and set(sweep.summary["failures"]) <= set(texts)
    for text in (*sites, *scenarios, *map(figure, costs)):
        assert text in texts and text in printed
    results = pd.DataFrame(sheets["Results"][1:], columns=sheets["Results"][0])
    assert list(results["site"]) == list(sweep.table["site"])
    assert results["lcoh_per_kg"].dropna().to_numpy() == pytest.approx(costs.to_numpy(), rel=1e-14)
    assert {"<base>", figure(costs.min())} <= set(Page(sweep._repr_html_().encode()).texts)


def test_the_command_writes_into_the_folder_and_spares_an_edited_report(tmp_path):
    run("grid alone").save(tmp_path)
    command = ["report", str(tmp_path), "--format", "xlsx"]
    for _ in range(2):
        assert CliRunner().invoke(app, command).output.split() == ["Wrote", str(tmp_path / "report.xlsx")]
    assert ("Annual cost", pytest.approx(0.2 * 2e6 * 8760), "¤ a year") in [
        row[:3] for row in sheets_of((tmp_path / "report.xlsx").read_bytes())["Summary"]
    ]
    (tmp_path / "report.xlsx").write_bytes(b"mine")
    assert "not overwritten" in str(CliRunner().invoke(app, command).exception)
    assert (tmp_path / "report.xlsx").read_bytes() == b"mine"


def test_bad_requests_are_told_in_words(tmp_path, monkeypatch):
    with pytest.raises(h2opt.InputError, match='Did you mean "xlsx"'):
        write_report(tmp_path, "xls")
    with pytest.raises(h2opt.InputError, match="is not a result"):
        write_report(tmp_path, "pdf")
    monkeypatch.setitem(sys.modules, "typst", None)
    with pytest.raises(h2opt.InputError, match=r'pip install "h2opt\[report\]"'):
        make_report(run("grid alone"), "pdf")
