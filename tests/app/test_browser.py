import json
import socket
import subprocess
import sys
import time
import zipfile

import openpyxl
import psutil
import pytest
import yaml
from playwright.sync_api import expect

from h2opt.app.server import serve
from h2opt.core.errors import InputError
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
    tab.choose("example", "full-plant")
    expect(
        page.get_by_text("Full plant: least-cost design").or_(page.get_by_text("waits for a button"))
    ).to_be_visible()
    tab.settle()
    tab.choose("example", "hydrogen-plant")
    expect(page.get_by_text("Sand Point: least-cost design")).to_be_visible()
    tab.go("Components")
    before = tab.lcoh.inner_text()
    tab.choose("component", "electrolyser")
    tab.type("components.electrolyser.capex_per_kw", "900")
    expect(tab.lcoh).not_to_have_text(before)
    cheaper = tab.lcoh.inner_text()
    assert float(cheaper) < float(before)

    tab.go("Demand")
    tab.choose("demand.hydrogen.kg_per_h.as", "a file")
    rows = [f"2019-01-01 {hour:02}:00,{3 * (8 <= hour < 18)}" for hour in range(24)]
    (tmp_path / "load.csv").write_text("\n".join(["time,kg/h", *rows]))
    tab.upload(tmp_path / "load.csv")
    expect(page.get_by_role("row", name="Hydrogen")).to_contain_text("10,950")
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
    expect(page.get_by_text("waits for a button")).to_be_visible()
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
