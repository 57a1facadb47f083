"""The workbook's formulas, as LibreOffice calculates them, against h2opt's own accounts."""

import io
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest

import h2opt
from h2opt.outputs.reports.cover import make_cover
from h2opt.outputs.reports.formats import make_report
from h2opt.outputs.reports.model import TITLE
from tests.accounts.test_business import SAM_TERMS, SCULPTED, plant

OFFICE = shutil.which("soffice")
NAME = '=HYPERLINK("x")'
OWN_TERMS = {
    "losses": "carried_forward",
    "building_years": 2,
    "depreciation": 12,
    "replacement_reserve_years": 3,
    "escalation": {"sales": 0.01, "imports": 0.03},
    "premium": {"per_kg": 0.4, "years": 8, "indexed": True},
    "production_credit": {"per_kg": 0.3, "years": 10},
    "investment_credit": 0.1,
    "grant": {"share": 0.1},
}
WEARING = {"lifetime_years": 27, "stack": {"capex_share": 0.2, "lifetime_years": 6.5}, "oxygen_price_per_kg": 0.01}
TERMS = SAM_TERMS | OWN_TERMS
DEARER = {"equity_rate": 0.12, "inflation": 0.03, "tax_rate": 0.3, "debt": {"share": 0.7, "rate": 0.04, "years": 12}}
TYPED = {
    "equity_rate": 0.12,
    "inflation": 0.03,
    "tax_rate": 0.3,
    "loan_share": 0.7,
    "loan_rate": 0.04,
    "loan_years": 12,
}
# By case: the terms of the workbook, what is then typed into it, and the terms and the price of a fresh run.
CASES = {
    "plain": (SAM_TERMS, {}, SAM_TERMS, 4),
    "every term": (TERMS, {}, TERMS, 4),
    "sculpted": (TERMS | SCULPTED, {}, TERMS | SCULPTED, 4),
    "no investor": (None, {}, None, 4),
    "a higher price": (TERMS, {"price_1": 6.5}, TERMS, 6.5),
    "a price that loses money": (TERMS, {"price_1": 2.4}, TERMS, 2.4),
    "a price that caps the loan": (TERMS | SCULPTED, {"price_1": 9}, TERMS | SCULPTED, 9),
    "other terms": (TERMS, TYPED, TERMS | DEARER, 4),
}


def sized(terms, price=4):
    return h2opt.size(plant(terms, price, **WEARING) | {"name": NAME})


def cell(book, name):
    return book[TITLE][book.defined_names[name].value.partition("!")[2].replace("$", "")]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """By case, the values as h2opt stored them, and as they are calculated. Saving with openpyxl drops the stored."""
    if not OFFICE:
        pytest.skip("needs LibreOffice Calc")
    folder, stored, made = tmp_path_factory.mktemp("books"), {}, {}
    for name, (terms, typed, *_) in CASES.items():
        content = made[str(terms)] = made.get(str(terms)) or make_report(sized(terms), "xlsx").content
        stored[name], book = (openpyxl.load_workbook(io.BytesIO(content), data_only=each) for each in (True, False))
        for key, value in typed.items():
            cell(book, key).value = value
        book.save(folder / f"{name}.xlsx")
    command = [OFFICE, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", folder / "out", *folder.glob("*.xlsx")], check=True, capture_output=True)
    return {
        name: (stored[name], openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True)) for name in CASES
    }


@pytest.mark.parametrize("name", CASES)
def test_the_calculated_workbook_equals_the_summary_of_a_fresh_run(books, name):
    book, fresh = books[name][1], sized(*CASES[name][2:])
    figures = fresh.summary["business_case"]
    assert cell(book, "equity_npv").value == pytest.approx(figures["npv"], rel=1e-9)
    for key in ("equity_irr", "project_irr", "payback_years", *["least_dscr"] * (name != "no investor")):
        assert cell(book, key).value == ("none" if figures[key] is None else pytest.approx(figures[key], rel=1e-6)), key
    rows = {row[0]: row[3:] for row in book[TITLE].values}
    for label, column in (("Cash flow to equity", "equity_cash_flow"), ("Tax", "tax"), ("EBITDA", "ebitda")):
        assert np.array(rows[label]) == pytest.approx(fresh.business_case[column].to_numpy(), abs=1e-3)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case[1]])
def test_every_stored_value_is_what_its_formula_gives(books, name):
    stored, calculated = (list(book[TITLE].values) for book in books[name])
    for one, other in zip(stored, calculated, strict=True):
        expected = [
            pytest.approx(value, rel=1e-6, abs=1e-6) if isinstance(value, int | float) else value or None
            for value in one
        ]
        assert [None if value == "" else value for value in other] == expected, one[0]


def test_only_the_model_has_formulas_and_none_holds_a_users_text():
    study = plant(SAM_TERMS) | {"name": NAME}
    study["components"][NAME] = study["components"].pop("electrolyser") | {"type": "electrolyser"}
    study["finance"]["currency"] = "=A1"
    content = make_report(h2opt.size(study), "xlsx", make_cover(client=NAME, date="+1")).content
    book = openpyxl.load_workbook(io.BytesIO(content))
    formulas = [each for sheet in book for row in sheet.iter_rows() for each in row if each.data_type == "f"]
    assert len(formulas) > 500 and {each.parent.title for each in formulas} == {TITLE}
    assert not [each for each in formulas if "HYPERLINK" in each.value or each.value == "=A1"]
    assert [(sheet["A1"].value, sheet["A1"].data_type) for sheet in (book["Cover"], book[TITLE])] == [(NAME, "s")] * 2
