import json
import socket
import subprocess
import sys
import time
import zipfile

import openpyxl
import psutil
import pypdf
import pytest
import yaml
from playwright.sync_api import expect

import h2opt
from h2opt.app.server import serve
from h2opt.core.errors import InputError
from tests.app import made_up_weather
from tests.app.browsing import PATIENCE_MS, Tab, chromium, find_chromium, free_port, running_app

MARKUP = "<i>a</i> **b** $c$ :smile: ![d](/d.png) :red[e] -> 氢"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """With Streamlit settings of the user's that must all be ignored."""
    folder = tmp_path_factory.mktemp("served")
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit" / "config.toml").write_text(
        '[server]\naddress = "127.0.0.2"\nbaseUrlPath = "elsewhere"\n'
        f'[theme]\nfont = "Own:http://127.0.0.1:{free_port()}/font.css"\n'
    )
    with running_app(folder, {"STREAMLIT_SERVER_ADDRESS": "127.0.0.3"}) as (server, url):
        yield server, url, folder / "tmp"
    assert not list((folder / "tmp").glob("h2opt*"))


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip("needs Chromium on the PATH")
    with chromium() as own:
        yield own


@pytest.fixture
def tab(browser, served):
    _, url, temporary = served
    own = Tab(browser, url)
    yield own
    assert [address for address in own.requests if not address.startswith((f"{url}/", "data:", "blob:"))] == []
    assert len(list(temporary.glob("h2opt-app-*"))) == 1
    own.page.close()
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while list(temporary.glob("h2opt-app-*")):
        assert time.monotonic() < deadline, "the session's folder outlived its tab"
        time.sleep(0.05)


def test_it_listens_on_loopback_alone(served):
    server, url, _ = served
    listening = [each.laddr for each in psutil.Process(server.pid).net_connections() if each.status == "LISTEN"]
    assert [f"http://{address.ip}:{address.port}" for address in listening] == [url]
    assert listening[0].ip == "127.0.0.1"


def test_a_port_in_use_is_refused_in_words():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        serve(taken.getsockname()[1], False, print)


def test_from_an_example_to_the_same_result_on_the_command_line(tab, tmp_path):
    page = tab.page
    tab.choose("example", "household")
    expect(page.get_by_text("Household: least-cost design")).to_be_visible()
    tab.settle()
    tab.choose("example", "hydrogen-plant")
    expect(page.get_by_text("Sand Point: least-cost design")).to_be_visible()
    tab.go("Components")
    before = tab.lcoh.inner_text()
    tab.type("components.electrolyser.capex_per_kw", "900")
    expect(tab.lcoh).not_to_have_text(before)
    cheaper = tab.lcoh.inner_text()
    assert float(cheaper) < float(before)

    tab.go("Demand")
    tab.choose("demand.hydrogen.kg_per_h.as", "a file")
    rows = [f"2019-01-01 {hour:02}:00,{3 * (8 <= hour < 18)}" for hour in range(24)]
    (tmp_path / "load.csv").write_text("\n".join(["time,kg/h", *rows]))
    tab.upload(tmp_path / "load.csv")
    expect(page.get_by_role("row", name="Hydrogen").first).to_contain_text("10,950")
    shown = tab.lcoh.inner_text()
    assert shown != cheaper

    rows[5:15] = [f"{row.partition(',')[0]},broken" for row in rows[5:15]]
    (tmp_path / "bad.csv").write_text("\n".join(["time,kg/h", *rows]))
    tab.upload(tmp_path / "bad.csv")
    beside = page.get_by_test_id("stColumn").first.get_by_role("alert")
    expect(beside).to_contain_text("bad.csv, line 7")
    expect(beside).to_contain_text("broken")
    expect(tab.lcoh).to_have_count(0)
    tab.settle()
    tab.choose("demand.hydrogen.kg_per_h.file", "load.csv")
    expect(tab.lcoh).to_have_text(shown)

    page.get_by_role("button", name="Download study").click()
    with zipfile.ZipFile(tab.download("Save study.zip", tmp_path / "study.zip")) as archive:
        assert archive.namelist() == ["study.yaml", "load.csv"]
        archive.extractall(tmp_path / "study")
    command = [sys.executable, "-m", "h2opt", "size", "study.yaml", "--json"]
    summary = json.loads(subprocess.run(command, cwd=tmp_path / "study", capture_output=True, check=True).stdout)
    assert f"{summary['lcoh_per_kg']:.3f}" == shown
    page.get_by_role("dialog").get_by_role("button", name="Close").click()
    tab.go("Results")
    with zipfile.ZipFile(tab.download("Result folder", tmp_path / "result.zip")) as archive:
        assert json.loads(archive.read("summary.json"))["components"] == summary["components"]


def test_a_newcomer_builds_a_plant_from_two_weather_files_in_dollars_reloads_and_gets_the_report(tab, tmp_path):
    page, files = tab.page, [tmp_path / "nsrdb.csv", tmp_path / "toolkit.csv"]
    files[0].write_text(made_up_weather.nsrdb())
    files[1].write_text(made_up_weather.wind_toolkit())
    page.get_by_role("button", name="Make hydrogen").click()

    tab.pick_on_map(made_up_weather.LATITUDE, made_up_weather.LONGITUDE)
    expect(page.locator(".h2-warning").first).to_contain_text("Sand Point, Alaska, is for a place 4,")
    tab.settle()
    assert float(tab.widget("site.latitude").locator("input").input_value()) == pytest.approx(35.2, abs=1)
    tab.type("site.latitude", "35,2")
    tab.type("site.longitude", "-101.94")
    page.get_by_role("button", name="Upload its weather").click()
    expect(page.get_by_text("Add weather files")).to_be_visible()
    tab.upload(*files)
    expect(page.get_by_role("row", name="nsrdb.csv (NSRDB); toolkit.csv (WIND Toolkit CSV)")).to_be_visible()
    expect(page.get_by_text("km from the site")).to_have_count(0)

    tab.next("Demand")
    tab.type("demand.hydrogen.kg_per_h", "1,500")
    expect(page.get_by_text('"1,500" was read as 1500')).to_be_visible()
    tab.next("Components")
    expect(page.get_by_test_id("stImage")).to_be_visible()
    tab.widget("components.battery.remove").get_by_role("button").first.click()
    expect(tab.widget("components.battery.remove")).to_have_count(0)
    tab.next("Finance")
    tab.type("finance.currency", "USD")
    expect(page.get_by_text("What is the exchange rate?")).to_be_visible()
    tab.settle()
    tab.type("finance.exchange_rates.EUR", "1.17")
    tab.type("finance.wacc", "8%")
    study = {
        "catalog": "costs-2025",
        "site": {"latitude": 35.2, "longitude": -101.94, "weather": files},
        "finance": {"wacc": 0.08, "currency": "USD", "exchange_rates": {"EUR": 1.17}},
        "demand": {"hydrogen": {"kg_per_h": 1500}},
        "components": {name: {} for name in ("pv", "wind", "electrolyser", "tank")},
    }
    lcoh = f"{h2opt.size(study).summary['lcoh_per_kg']:#.4g}"
    expect(tab.lcoh).to_have_text(lcoh)
    tab.settle()

    page.reload()
    expect(tab.widget("finance.wacc").locator("input")).to_have_value("8%")
    expect(tab.lcoh).to_have_text(lcoh)
    tab.next("Results")
    report = pypdf.PdfReader(tab.download("PDF report", tmp_path / "report.pdf"))
    text = " ".join(" ".join(each.extract_text().split()) for each in report.pages)
    assert all(words in text for words in (lcoh, "USD/kg", "nsrdb.csv", "toolkit.csv"))


def test_what_is_typed_survives_a_fault_going_and_is_in_the_download(tab, tmp_path):
    tab.go("Finance")
    tab.type("finance.wacc", "6")
    expect(tab.page.get_by_role("alert")).to_have_count(2)
    tab.widget("finance.wacc").locator("input").fill("0.06")
    tab.widget("finance.project_years").locator("input").fill("30")  # not entered
    expect(tab.lcoh).to_be_visible()
    tab.settle()
    tab.page.get_by_role("button", name="Download study").click()
    with zipfile.ZipFile(tab.download("Save study.zip", tmp_path / "study.zip")) as archive:
        finance = yaml.safe_load(archive.read("study.yaml"))["finance"]
    assert (finance["wacc"], finance["project_years"]) == (0.06, 30)


def test_names_stay_text_and_a_long_run_ends_by_itself(tab, tmp_path):
    page, name = tab.page, json.dumps(MARKUP)
    (tmp_path / "own.yaml").write_text(
        f"name: {name}\nfinance: {{wacc: 0, currency: {name}}}\ntime: {{hours: 24}}\n"
        f"demand: {{electricity: {{appliances: {{{name}: {{power_w: 2000, hours_per_day: 24}}}}}}}}\n"
        f"components: {{{name}: {{type: diesel, size_kw: 2, fuel_l_per_kwh: 0.25, fuel_price_per_l: 1}}}}\n"
        f"sensitivity: {{{json.dumps(f'components.{MARKUP}.fuel_price_per_l')}: {{low: 1, high: 2}}}}\n",
        encoding="utf-8",
    )
    tab.upload(tmp_path / "own.yaml")
    expect(page.get_by_test_id("stFileChipDeleteBtn")).to_be_visible()
    page.get_by_role("button", name="Open these files").click()
    expect(page.get_by_text(f"{MARKUP}: least-cost design")).to_be_visible()
    tab.settle()
    page.get_by_role("button", name="Simulate").click()
    expect(page.get_by_text(f"{MARKUP}: simulation")).to_be_visible()
    expect(page.locator(".h2-cards")).to_contain_text("4,380")
    for title in ("Demand", "Components", "What if", "Sensitivity", "Results"):
        tab.go(title)
        inputs = (
            page.get_by_test_id("stMain") if title in ("Sensitivity", "Results") else page.get_by_test_id("stColumn")
        )
        expect(inputs.first).to_contain_text(MARKUP)
        assert page.locator('.katex, img[src*="d.png"], .h2 i').count() == 0
    sheet = openpyxl.load_workbook(tab.download("Excel workbook", tmp_path / "report.xlsx")).active
    assert any(MARKUP in str(cell) for row in sheet.values for cell in row)
