"""The decision, the cover, the inputs' sources, and reports of several runs."""

import io

import pypdf
import pytest
from PIL import Image
from typer.testing import CliRunner

import h2opt
from h2opt.cli import app
from h2opt.outputs.reports import page, pdf
from h2opt.outputs.reports.cover import make_cover
from h2opt.outputs.reports.document import Document, Picture, Points, Section
from h2opt.outputs.reports.formats import document_of, make_report
from h2opt.results.maps.site import cost_parts
from h2opt.results.plots.tables import Table, cell_text
from h2opt.results.result import plotted
from h2opt.runs.examples import example_files
from tests.accounts.test_business import SAM_TERMS, plant
from tests.drawn_runs import TITLE
from tests.outputs.reports.test_reports import Page, sheets_of

RANGES = {"components.grid.import_price_per_kwh": {"low": 0, "high": 0.03}}


def blocks(document, kind):
    return [block for section in document.sections for block in section.blocks if isinstance(block, kind)]


def answers(document):
    return dict(item.split(": ", 1) for item in blocks(document, Points)[0].items)


def shown(document):
    tables = (table.scaled() for table in blocks(document, Table))
    return {table.title: [[cell_text(cell) for cell in row] for row in table.rows] for table in tables}


def test_the_first_page_has_the_decision_and_the_proof_comes_last():
    """The figures are SAM's, and 0.50 + (3 + 100 × 0.09439) / 3.65 for a kg."""
    study = plant(SAM_TERMS) | {"site": {"latitude": -23.6, "longitude": -70.4}}
    study["finance"]["currency"] = "USD"
    whole = document_of(h2opt.size(study))
    assert answers(whole) == {
        "What to build": "Build electrolyser (20.8 MW). It delivers 3,650 t of hydrogen a year.",
        "What it costs": "The investment is 100 million USD. With capital at 7.00%, upkeep and running costs, that is "
        "14.3 million USD a year. So hydrogen costs 3.91 USD/kg.",
        "What it earns or saves": answers(whole)["What it earns or saves"],
        "How sure that is": answers(whole)["How sure that is"],
    }
    for words in ("earns 13.2% a year, against the 10.0% asked", "NPV is 8.62 million USD", "even at 3.68 USD/kg"):
        assert words in answers(whole)["What it earns or saves"]
    assert (
        "only 2 hours, scaled to a year, and costs and prices are taken as certain"
        in answers(whole)["How sure that is"]
    )
    ends = Document(whole.title, whole.subtitle, [whole.sections[0], whole.sections[-2]])
    pages = [each.extract_text() for each in pypdf.PdfReader(io.BytesIO(pdf.render(ends).content)).pages]
    for words in ("What to build", "Hydrogen demand", "23.60° S, 70.40° W", "LCOH: 3.908 USD/kg"):
        assert words in pages[0]
    assert "gap" not in pages[0] and "Relative gap" in pages[-1]


def test_a_project_that_loses_money_is_told_so():
    words = answers(document_of(h2opt.size(plant(SAM_TERMS, 2))))["What it earns or saves"]
    assert "does not earn that return: the NPV is -44.7 million, and equity is never paid back" in words


def test_the_decision_says_that_a_price_rises_and_that_no_tax_is_paid():
    result = h2opt.size(plant({"equity_rate": 0.1, "inflation": 0.02}))
    assert "at first, rising by 2% a year" in answers(document_of(result))["What it earns or saves"]
    assert any("pays no tax" in text for text in result.summary["warnings"])
    fixed = h2opt.size(plant({"equity_rate": 0.1, "inflation": 0.02, "escalation": {"sales": 0}}))
    assert "rising" not in answers(document_of(fixed))["What it earns or saves"]


def test_the_decision_names_the_design_to_order_the_residual_value_and_added_co2():
    village = h2opt.size(h2opt.load_study(example_files()["village"], {"time.hours": 240}))
    village.summary["runnable"]["components"]["battery"] |= {"size_kw": 48, "size_kwh": 286, "units": 20}
    village.summary["baseline"]["co2_avoided_t_per_year"] = -12.5
    whole = document_of(village)
    assert "take instead: " in (words := answers(whole)["What to build"]) and "(48.0 kW, 286 kWh, 20 units)" in words
    assert "adds 12.5 t of CO2 a year" in answers(whole)["What it earns or saves"]
    assert shown(whole)["Appliances"][0] == ["Lamps", "9", "1,200", "5 to 7, 18 to 23", "5"]
    pages = pypdf.PdfReader(io.BytesIO(pdf.render(whole).content)).pages
    lines = [" ".join(line.split()) for each in pages for line in each.extract_text().splitlines()]
    assert {"Lamps 9 1,200 5 to 7, 18 to 23 5", "Televisions 60 150 18 to 23 4"} <= set(lines)
    # Half of its life is left after the 20 years. At no interest that is worth half of 100 million.
    study = plant({"equity_rate": 0})
    study["components"]["electrolyser"]["lifetime_years"], study["finance"]["wacc"] = 40, 0
    assert "NPV counts 50.0 million for what" in answers(document_of(h2opt.size(study)))["What it earns or saves"]


def test_the_cost_breakdown_adds_up_to_the_cost_at_the_buyer():
    result = h2opt.size(plant(None) | {"delivery": {"legs": {"road": {"by": "truck", "km": 200}}}})
    name, _, parts = cost_parts(plotted(result))
    assert name == "Delivered cost" and len(parts) == 3
    assert sum(value for _, value, _ in parts) == pytest.approx(result.summary["delivered_cost_per_kg"])


def test_each_input_names_its_source_in_the_studys_currency(tmp_path):
    study = {
        "catalog": "costs-2025",
        "time": {"hours": 2},
        "finance": {"currency": "USD", "exchange_rates": {"EUR": 1.1}},
        "demand": {"electricity": {"kw": 5}},
        "components": {"east_roof": {"type": "pv_tracking", "profile": 2 / 7, "lifetime_years": 20}},
    }
    h2opt.size(study).save(tmp_path)
    document = document_of(h2opt.load_result(tmp_path))
    table = next(each for each in blocks(document, Table) if each.title.startswith("East roof"))
    rows = shown(document)[table.title]
    assert ["Investment", "611.27", "USD/kW", "costs-2025"] in rows  # 555.7 EUR
    assert ["Life", "20", "years", "the study"] in rows and ["Profile", "0.285714", "", "the study"] in rows
    assert 'entry "pv_tracking": Danish Energy Agency' in table.note
    assert ["Cost of capital (WACC)", "7%", "", "costs-2025"] in shown(document)["Finance"]


def test_the_cover_keeps_text_as_text_and_takes_only_pictures(tmp_path):
    Image.new("CMYK", (3000, 600)).save(tmp_path / "logo.jpg")
    cover = make_cover(client=TITLE, author="#h(1fr) *A*", date="1 May 2027", logo=tmp_path / "logo.jpg")
    document = Document("Plant", "Design", [Section("Summary", ["Text"])], cover)
    first, second = pypdf.PdfReader(io.BytesIO(pdf.render(document).content)).pages
    html = Page(page.render(document).content)
    for text in (TITLE, "#h(1fr) *A*", "1 May 2027"):
        assert text in html.texts and "".join(text.split()) in "".join(first.extract_text().split())
    assert [each.image.size for each in first.images] == [(1000, 200)] and "Text" in second.extract_text()
    assert [tag for tag, _ in html.tags if tag in ("img", "script")] == ["img"]
    assert make_cover(client=" ") is None
    (tmp_path / "drawn.png").write_text("<svg/>")
    (tmp_path / "cut.jpg").write_bytes((tmp_path / "logo.jpg").read_bytes()[:900])
    for name in ("drawn.png", "cut.jpg", "absent.png"):
        with pytest.raises(h2opt.InputError, match=name):
            make_cover(logo=tmp_path / name)


def test_a_sizing_with_the_runs_that_test_it():
    study = plant(SAM_TERMS) | {"sensitivity": RANGES}
    runs = {"sized": h2opt.size(study), "ranges": h2opt.sensitivity(study, workers=0), "rules": h2opt.compare(study)}
    document = document_of(runs)
    titles = [section.title for section in document.sections]
    assert (
        titles[:4] == ["Summary", "Business case", "Sensitivity", "Without foresight"] and titles.count("Inputs") == 1
    )
    sure = answers(document)["How sure that is"]
    assert '"Grid: import price", moves the LCOH from 3.41 ¤/kg to 4.91 ¤/kg' in sure
    assert "leave none of the demand unserved" in sure and "taken as certain" not in sure
    assert {"Sensitivity", "Without foresight"} <= set(sheets_of(make_report(runs, "xlsx").content, "Business model"))
    with pytest.raises(h2opt.InputError, match=r"ranges is not of the same study.* demand.hydrogen.price_per_kg"):
        document_of(runs | {"sized": h2opt.size(plant(SAM_TERMS, 5))})
    with pytest.raises(h2opt.InputError, match="Name one sizing with"):
        document_of(runs | {"other": runs["sized"]})


def test_designs_with_different_components_side_by_side(tmp_path):
    sunny = plant(None, None)
    sunny["components"]["pv"] = {"profile": 0.5, "capex_per_kw": 100, "lifetime_years": 20}
    folders = [tmp_path / "=grid" / "out", tmp_path / "sun" / "out"]
    for study, folder in zip((plant(SAM_TERMS), sunny), folders, strict=True):
        h2opt.size(study).save(folder)
    done = CliRunner().invoke(app, ["report", *map(str, folders), "--format", "xlsx"], catch_exceptions=False)
    assert done.exit_code == 0
    rows = [row[:4] for row in sheets_of((folders[0] / "report.xlsx").read_bytes())["Summary"]]
    assert ("Component", "=grid/out", "sun/out", "Unit") in rows
    assert ("PV", 0, pytest.approx(2 * 3_650_000 * 50 / 8760, rel=1e-3), "kW") in rows
    assert ("PV: investment (¤/kW)", "–", 100, None) in rows
    assert any(str(row[0]).startswith('The lowest LCOH is that of "sun/out"') for row in rows)
    designs = {str(number): h2opt.load_result(folder) for number, folder in enumerate(folders)}
    assert len([picture.draw() for picture in blocks(document_of(designs), Picture)]) == 4
    sunny["finance"]["currency"] = "EUR"
    with pytest.raises(h2opt.InputError, match="are in ¤ and EUR"):
        document_of(designs | {"1": h2opt.size(sunny)})
