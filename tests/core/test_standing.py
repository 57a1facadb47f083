"""Warnings apart from notes, designs that are not proven, and the input series, wherever a run is shown."""

import io

import openpyxl
import pypdf
import pytest

import h2opt
from h2opt.cli.summaries import show_summary
from h2opt.core.notes import Note
from h2opt.core.standing import excess_words, parted, remark_keys
from h2opt.outputs.reports import page, pdf, workbook
from h2opt.outputs.reports.document import Document, Picture, Sheet
from h2opt.outputs.reports.formats import document_of
from h2opt.results.plots.overview import scenario_table
from h2opt.results.result import Result
from h2opt.runs.sweep.sizer import SiteSizer
from tests.sweep_inputs import dataset, plant, write_store

DOUBT, ASSUMED = "Made-up doubt <b>.", "Made-up assumption."
LOAD = {"source": "load.csv", "source_unit": "MW", "unit": "kW", "mean": 2000.0, "peak": 3456.0}
LOAD |= {"total_per_year": 17_520_000.0, "total_unit": "kWh"}
STUDY = plant(pv=0.3, wind=0.2, time={"hours": 24}) | {"finance": {"wacc": 0.05}}


@pytest.fixture
def unproven(monkeypatch):
    """Every result is only feasible, with a warning and a note. The note names its rate, so that runs differ."""
    make = Result.__init__

    def init(self, system, operation, summary=None):
        make(self, system, operation, summary)
        if summary is None:
            remarks = remark_keys([Note(ASSUMED), DOUBT, *[Note("Dear.")] * (system.rate > 0.06)])
            self.summary |= {"status": "feasible", "series": {"demand.electricity.kw": LOAD}, **remarks}

    monkeypatch.setattr(Result, "__init__", init)


def test_warnings_come_first_and_a_summary_without_notes_has_only_warnings():
    keys = remark_keys([Note("a"), "b", Note("c"), "c", Note("a")])
    assert keys == {"warnings": ["b", "c", "a"], "notes": ["a"]}
    assert parted(keys) == (["b", "c"], ["a"])
    assert parted({"warnings": ["b", "a"]}) == (["b", "a"], [])


@pytest.mark.parametrize(
    ("gap", "words"), [(0.2, "at most 25% "), (0.0121, "at most 1.3% "), (2e-5, "at most 0.0021% "), (1.5, "possibly")]
)
def test_the_excess_is_a_share_of_the_least_cost_and_is_rounded_up(gap, words):
    assert excess_words(gap).startswith(words)


def shown(result, where, capsys):
    if where == "terminal":
        show_summary(result.summary)
        return capsys.readouterr().out
    if where == "notebook":
        return result._repr_html_()
    whole = document_of(result)
    document = Document(whole.title, whole.subtitle, list(whole.without(Picture, Sheet)))
    if where == "html":
        return page.render(document).content.decode().partition("<body>")[2]
    if where == "pdf":
        return " ".join(each.extract_text() for each in pypdf.PdfReader(io.BytesIO(pdf.render(document).content)).pages)
    book = openpyxl.load_workbook(io.BytesIO(workbook.render(document).content))
    cells = (cell for sheet in book for row in sheet.values for cell in row if cell is not None)
    return " ".join(cell if isinstance(cell, str) else f"{cell:,}" for cell in cells)


@pytest.mark.parametrize("where", ["terminal", "notebook", "html", "pdf", "xlsx"])
def test_a_result_shows_its_warning_then_its_series_then_its_note(unproven, capsys, where):
    result = h2opt.size(STUDY)
    result.summary["solver"]["gap"] = 0.2
    text = " ".join(shown(result, where, capsys).split())
    order = [
        "Warning",
        "Made-up doubt",
        "load.csv, read in MW",
        *(("3,456", "17,520,000") if where == "xlsx" else ("3.456", "17.52")),
        ASSUMED,
    ]
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    assert "Note" in text[places[-2] : places[-1]]
    assert "at most 25% above the least possible cost" in text
    assert "proven" not in text.lower() and "least-cost design" not in text.lower()
    assert (DOUBT in text) == (where not in ("notebook", "html"))


def test_a_sweep_counts_unproven_rows_as_sized_and_keeps_the_kinds(unproven, tmp_path, monkeypatch):
    study = plant(write_store(dataset(2), tmp_path / "a.nc") | {"keep": ["s0"]})
    summary = h2opt.sweep(study, tmp_path / "out", workers=0, figures=False).summary
    assert [summary["scenarios"]["base"][key] for key in ("optimal", "feasible", "failed")] == [0, 2, 0]
    assert scenario_table(summary).rows[0][1:3] == [2, 0] and summary["failures"] == []
    warnings, notes = parted(summary)
    assert DOUBT in warnings and ASSUMED in notes
    assert any(text.startswith("In 2 of 2 runs the design is not proven") for text in warnings)
    monkeypatch.delattr(SiteSizer, "__call__")  # nothing is left to run
    again = h2opt.sweep(study, tmp_path / "out", workers=0, figures=False)
    assert again.summary == summary
    assert again.result("s0").summary["status"] == "feasible"
    assert again.ranking()["solved"].sum() == 2


def test_a_sensitivity_does_too(unproven):
    result = h2opt.sensitivity(STUDY | {"sensitivity": {"finance.wacc": {"low": 0.01, "high": 0.1}}}, workers=0)
    assert result.table["status"].tolist() == ["feasible"] * 3
    assert (result.summary["failed"], result.summary["failures"]) == (0, [])
    warnings, notes = parted(result.summary)
    assert warnings[0] == DOUBT and warnings[1].startswith("In 3 of 3 runs the design is not proven")
    assert notes == [ASSUMED, "In 1 of 3 runs: Dear."]
