"""The providers' clients, against a server on loopback that answers as their documentation says."""

import json
import re
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.generation.capacity_factors import generation
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.keys.physics import PvPhysics
from h2opt.inputs.keys.site import Site, WeatherProvider
from h2opt.inputs.providers import client, ledger, services
from h2opt.inputs.providers.services import download
from h2opt.runs.sweep.run import sweep
from tests import made_up_weather as made_up
from tests.made_up_weather import Place

YEAR = Place(start="2021-01-01", days=365)
POINT = YEAR.latitude, YEAR.longitude
TYPICAL = WeatherProvider(provider="pvgis")


@cache
def reply_of(service, year=2021):
    place = replace(YEAR, start=f"{year}-01-01")
    if service.startswith("open-meteo"):
        return made_up.open_meteo_json(replace(place, days=366), zone_h=0)
    return {"pvgis": made_up.pvgis_hourly_json, "nasa-power": made_up.nasa_json}.get(service, made_up.pvgis_json)(place)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address, state = urlsplit(self.path), self.server.state
        query = dict(parse_qsl(address.query))
        state.requests.append((address.path[1:], query))
        state.keys.append(self.headers.get("X-Api-Key"))
        reply = (
            state.replies.pop(0)
            if state.replies
            else (200, reply_of(address.path[1:], int(query.get("start_date", "2021")[:4])))
        )
        if reply == "stall":
            state.finished.wait(5)
        if isinstance(reply, tuple):
            status, body, headers = (*reply, {})[:3]
            self.send_response(status)
            for name, value in ({"Content-Length": len(body.encode())} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


def point_at(monkeypatch, port):
    for name, service in services.SERVICES.items():
        monkeypatch.setitem(services.SERVICES, name, replace(service, url=f"http://127.0.0.1:{port}/{name}"))


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """The requests that came, the replies to give before sound ones, and the client's waits, which take no time."""
    state = SimpleNamespace(requests=[], keys=[], replies=[], waits=[], finished=threading.Event())
    monkeypatch.setenv("H2OPT_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv(services.KEY_VARIABLE, raising=False)
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=state.waits.append, monotonic=lambda: sum(state.waits)))
    monkeypatch.setattr(client, "_last_request", {})
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.state = state
        point_at(monkeypatch, http.server_port)
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        yield state
        state.finished.set()
        http.shutdown()


@pytest.mark.parametrize(
    ("weather", "service", "query"),
    [
        ("pvgis", "pvgis-typical", {"lat": "-27.0", "lon": "150.0", "outputformat": "json"}),
        ({"provider": "pvgis", "year": 2021}, "pvgis", {"startyear": "2021", "endyear": "2021", "components": "1"}),
        (
            {"provider": "nasa-power", "year": 2021},
            "nasa-power",
            {"time-standard": "UTC", "community": "RE", "end": "20211231"},
        ),
        (
            {"provider": "open-meteo", "year": 2021},
            "open-meteo",
            {"models": "era5", "end_date": "2022-01-01", "cell_selection": "land"},
        ),
    ],
)
def test_each_provider_gives_a_whole_year_with_its_terms(server, weather, service, query):
    site = load_site(Site(weather=weather, latitude=YEAR.latitude, longitude=YEAR.longitude))
    trace = generation(PvPhysics(tilt_deg=0, performance_ratio=0.8), site).trace
    ((asked, sent),) = server.requests
    assert (asked, query.items() <= sent.items()) == (service, True)
    assert (trace.start, len(trace.values)) == (pd.Timestamp("2021-01-01", tz="UTC"), 8760)
    assert trace.values.sum() == pytest.approx(0.8 * YEAR.means(YEAR.starts())["ghi"].sum() / 1000, rel=0.003)
    assert abs(YEAR.minutes_after_noon(trace)) < 1.5
    assert "redit" in site.info["weather_terms"]
    assert ["non-commercial" in note for note in site.warnings] == [True] * (service == "open-meteo")


def test_years_are_fetched_one_by_one_within_the_rate_limit_and_joined(server):
    weather = {"provider": "open-meteo", "year": 2021, "last_year": 2022}
    site = load_site(Site(weather=weather, latitude=YEAR.latitude, longitude=YEAR.longitude))
    assert server.waits == [2.6]
    expected = replace(YEAR, start="2022-01-01", days=366)
    assert site.sun.steps == 2 * 8760
    assert site.sun.ghi_w_per_m2[8759:] == pytest.approx(
        expected.means(YEAR.starts()[-1] + pd.to_timedelta(range(8761), "h"))["ghi"], abs=0.06
    )


def test_a_reply_is_kept_unless_it_has_gaps(server):
    spec = WeatherProvider(provider="nasa-power", year=2021)
    server.replies.append((200, reply_of("nasa-power").replace('"2021123123": 20', '"2021123123": -999')))
    for _ in range(3):
        download(spec, POINT)
    assert len(server.requests) == 2


@pytest.mark.parametrize(
    ("reply", "wait_s"),
    [
        ((429, "", {"Retry-After": "7"}), 7),
        ((529, "busy"), 2),
        ((200, "<html>Request rejected</html>"), 2),
        ((200, ""), 2),
        ((200, "{", {"Content-Length": 99}), 2),
        ("hang up", 2),
        ("stall", 2),
    ],
)
def test_a_passing_failure_is_tried_again(server, monkeypatch, reply, wait_s):
    monkeypatch.setattr(client, "READ_TIMEOUT_S", 0.5 if reply == "stall" else 30)
    server.replies += [reply, *[(200, made_up.pvgis_json(Place(days=1)))] * 3]
    assert len(download(TYPICAL, POINT)[0].stamps_s) == 24
    assert server.waits[0] == wait_s


@pytest.mark.parametrize(
    ("status", "body", "requests", "message"),
    [
        (400, {"message": "Location over the sea. Please, select another location"}, 1, "open-meteo cover the whole"),
        (422, {"messages": ["Please provide a correct start date."]}, 1, "422: Please provide a correct start"),
        (429, {"error": True, "reason": "Daily API request limit exceeded."}, 1, "Daily API request limit"),
        (503, "<html>", 4, "overloaded or down .* Try again later"),
        (200, {"unexpected": 1}, 1, "not from PVGIS"),
    ],
)
def test_a_refusal_is_passed_on(server, status, body, requests, message):
    server.replies += [(status, json.dumps(body))] * 4
    with pytest.raises(InputError, match=message):
        download(TYPICAL, POINT)
    assert len(server.requests) == requests


def test_without_a_network_it_says_so_at_once(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        point_at(monkeypatch, deaf.getsockname()[1])
        with pytest.raises(InputError, match=r"PVGIS cannot be reached.* weather file"):
            download(TYPICAL, POINT)
    assert not server.waits


def test_a_paid_key_is_sent_but_never_shown(server, monkeypatch):
    monkeypatch.setenv(services.KEY_VARIABLE, "made-up-key")
    server.replies.append((400, '{"reason": "The key made-up-key is invalid"}'))
    with pytest.raises(InputError, match=r"The key \.\.\. is invalid"):
        download(WeatherProvider(provider="open-meteo", year=2021), POINT)
    assert (server.requests[0][0], server.keys) == ("open-meteo-paid", ["made-up-key"])
    assert "made-up-key" not in str(server.requests)


@pytest.mark.parametrize(
    ("reply", "requests", "message"),
    [
        ((400, '{"error": true, "reason": "The supplied API key is invalid."}'), 1, "refused the key .* Correct H2OPT"),
        ((403, '{"error": true, "reason": "This needs the API Professional plan"}'), 1, "refused the plan .* unset"),
        ((200, '{"error": true, "reason": "No data"}'), 1, r"an error instead of data \(No data\)"),
        ((200, '{"latitude":1,Unexpected error while streaming data: timeoutReached'), 4, "an error .*timeoutReached"),
        ((302, "", {"Location": "/elsewhere"}), 1, "status 302"),
    ],
)
def test_open_meteo_is_quoted_on_what_it_refused(server, monkeypatch, reply, requests, message):
    monkeypatch.setenv(services.KEY_VARIABLE, "made-up-key")
    server.replies += [reply] * 4
    with pytest.raises(InputError, match=message):
        download(WeatherProvider(provider="open-meteo", year=2021), POINT)
    assert len(server.requests) == requests


def test_open_meteos_limits_hold_by_the_minute_the_hour_and_the_day(server, monkeypatch):
    """A request counts as 18.35 calls, so 32 fit a minute's 600, 272 an hour's 5,000 and 544 a day's 10,000."""
    service, now = services.SERVICES["open-meteo"], [0.0]
    monkeypatch.setattr(ledger, "time", SimpleNamespace(time=lambda: now[0]))
    book, sent = ledger.Ledger([], service.limits), []
    while now[0] < 86_000:
        sent.append(now[0])
        book.add(service.calls)
        now[0] += book.wait(service.calls)[0]
    assert [sum(when < span_s for when in sent) for span_s in (60, 3600, 86_400)] == [32, 272, 544]


def test_processes_share_one_ledger():
    script = (
        "from h2opt.inputs.providers.ledger import ledger_of\n"
        "for _ in range(100):\n"
        "    with ledger_of('made-up', [(3600, 9)]) as book: book.add(1)"
    )
    for process in [subprocess.Popen([sys.executable, "-c", script]) for _ in range(2)]:
        assert process.wait() == 0
    with ledger.ledger_of("made-up", [(3600, 9)]) as book:
        assert len(book.entries) == 200


def test_a_cache_that_cannot_be_written_still_counts_calls(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("H2OPT_CACHE_DIR", str(tmp_path / "file"))
    for count in range(2):
        with ledger.ledger_of("made-up", [(60, 9)]) as book:
            assert len(book.entries) == count
            book.add(1)


def test_a_sweep_that_runs_out_of_calls_goes_on_later(server, monkeypatch, tmp_path):
    (tmp_path / "sites.csv").write_text("site,latitude,longitude\na,-27.01,150\nb,-27.02,150\n")
    study = {
        "catalog": "hydrogen-2020",
        "site": {"weather": {"provider": "open-meteo", "year": 2021}},
        "sites": {"table": str(tmp_path / "sites.csv")},
        "time": {"hours": 48},
        "demand": {"hydrogen": {"kg_per_h": 1}},
        "components": {"pv": {}, "electrolyser": {}, "tank": {}},
    }
    with ledger.ledger_of("Open-Meteo", [(3600, 5000)]) as book:
        book.add(4975)
    table = sweep(study, tmp_path / "out", workers=0, figures=False).table
    assert (list(table["status"]), len(server.requests)) == (["optimal", "invalid"], 1)
    assert re.search("5,000 calls in 1 h.* until .* UTC. Try again later", table["message"][1])
    monkeypatch.setattr(ledger, "time", SimpleNamespace(time=lambda: time.time() + 3601))
    table = sweep(study, tmp_path / "out", workers=0, figures=False).table
    assert (list(table["status"]), len(server.requests)) == (["optimal", "optimal"], 2)


def test_a_request_that_cannot_succeed_is_not_sent(server):
    with pytest.raises(InputError, match=r"Set site\.latitude"):
        download(TYPICAL, None)
    with pytest.raises(InputError, match="from 2001"):
        download(WeatherProvider(provider="nasa-power", year=1990), POINT)
    with pytest.raises(InputError, match="from 2005 to 2023"):
        download(WeatherProvider(provider="pvgis", year=2024), POINT)
    assert not server.requests
