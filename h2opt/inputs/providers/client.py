"""One polite request: spaced from the last, bounded in time and size, and repeated if the service is busy."""

import datetime as dt
import json
import re
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass

import requests

from h2opt.core.errors import InputError
from h2opt.inputs.providers.ledger import Limits, ledger_of
from h2opt.inputs.tables.cells import printable

KEY_VARIABLE = "H2OPT_OPEN_METEO_KEY"
CONNECT_TIMEOUT_S = 5.0
READ_TIMEOUT_S = 60.0
TOTAL_TIMEOUT_S = 180.0
WAITS_S = (2.0, 10.0, 60.0)  # the last outlasts a limit by the minute
LIMIT_BYTES = 50_000_000
_BUSY = (429, 500, 502, 503, 504, 529)
_LATER = "Try again later: what was downloaded is kept, and a sweep goes on with the sites that are left."
_FILES = "Or download a weather file elsewhere and name it in site.weather; sample:greensboro works offline."

_turn = threading.Lock()  # the services ask for one request at a time
_last_request: dict[str, float] = {}


@dataclass(frozen=True)
class Service:
    name: str
    url: str
    interval_s: float
    """The least time between requests."""
    first_year: int
    last_year: int | None = None
    """Where its data have ended."""
    limits: Limits = ()
    calls: float = 1
    """What one request counts as."""


class _UnreachedError(InputError):
    """The service never saw the request."""


class _BusyError(Exception):
    """A failure that may pass."""

    def __init__(self, what: str, wait_s: float = 0) -> None:
        super().__init__(what)
        self.wait_s = wait_s


def fetch_json(service: Service, query: Mapping[str, object], key: str | None = None) -> str:
    """The text of a whole JSON reply. The key goes in a header, as addresses end up in logs."""
    with _turn:
        for wait_s in (*WAITS_S, None):
            pause_s = _last_request.get(service.name, -service.interval_s) + service.interval_s - time.monotonic()
            if pause_s > 0:
                time.sleep(pause_s)
            try:
                return _within_limits(service, query, key)
            except _BusyError as busy:
                if wait_s is None or busy.wait_s > WAITS_S[-1]:
                    raise InputError(f"{service.name} {busy}. {_LATER} {_FILES}") from None
                time.sleep(max(wait_s, busy.wait_s))
            finally:
                _last_request[service.name] = time.monotonic()
    raise AssertionError("the last attempt returns or raises")


def _within_limits(service: Service, query: Mapping[str, object], key: str | None) -> str:
    """One attempt, counted with those of every other process. A limit by the minute is waited out."""
    if not service.limits:
        return _attempt(service, query, key)
    with ledger_of(service.name, service.limits) as ledger:
        wait_s, span_s, allowed = ledger.wait(service.calls)
        if wait_s > WAITS_S[-1]:
            until = dt.datetime.now(dt.UTC) + dt.timedelta(seconds=wait_s + 59)
            raise InputError(
                f"{service.name} allows {allowed:,g} calls in {span_s / 3600:g} h, and counts a year of weather as "
                f"{service.calls:.0f}. They are used up until {until:%Y-%m-%d %H:%M} UTC. {_LATER} {_FILES}"
            )
        if wait_s > 0:
            time.sleep(wait_s)
        counts = True
        try:
            return _attempt(service, query, key)
        except _UnreachedError:
            counts = False
            raise
        finally:
            if counts:
                ledger.add(service.calls)


def _attempt(service: Service, query: Mapping[str, object], key: str | None) -> str:
    # The library's errors may quote the key. They are never passed on, and a redirect must not carry it elsewhere.
    timeouts, params = (CONNECT_TIMEOUT_S, READ_TIMEOUT_S), {name: str(value) for name, value in query.items()}
    headers = {"User-Agent": "h2opt"} | ({"X-Api-Key": key} if key else {})
    try:
        response = requests.get(
            service.url, params, timeout=timeouts, stream=True, headers=headers, allow_redirects=not key
        )
    except requests.ReadTimeout:
        raise _BusyError(f"did not answer within {READ_TIMEOUT_S:g} s") from None
    except requests.RequestException as error:
        if "Connection aborted" in str(error):
            raise _BusyError("closed the connection") from None
        raise _UnreachedError(f"{service.name} cannot be reached. Check the network and any proxy. {_FILES}") from None
    with response:
        text = _body(service, response)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    said = ""
    if isinstance(content, dict):
        words = content.get("message") or content.get("reason") or content.get("messages") or content.get("detail")
        said = " ".join(str("; ".join(map(str, words)) if isinstance(words, list) else words or "").split())[:300]
    status = response.status_code
    if status == 200 and isinstance(content, dict) and content.get("error") is True:
        raise InputError(f"{service.name} answered with an error instead of data ({said or 'no reason'}). {_LATER}")
    if status == 200 and content is not None:
        return text
    # Open-Meteo has sent its status by the time that its reading fails, so it adds the error to the reply.
    if status == 200 and (failure := re.search(r"Unexpected error while streaming data.{0,200}", text[-2000:])):
        raise _BusyError(f"answered with an error instead of data ({printable(failure[0])})")
    if status == 200:
        raise _BusyError("answered with a web page or nothing instead of data, as a firewall does")
    if status in _BUSY:
        after = response.headers.get("Retry-After", "")
        lasting = status == 429 and any(word in said.lower() for word in ("hour", "daily", "tomorrow"))
        what = "limits the number of requests" if status == 429 else "is overloaded or down"
        wait_s = float("inf") if lasting else float(after) if after.isdecimal() else 0
        raise _BusyError(f"{what} (status {status}{': ' + said if said else ''})", wait_s)
    uncovered = "over the sea" in said.lower() or "spatial coverage" in said.lower()
    repair = "nasa-power and open-meteo cover the whole Earth." if uncovered else "Check the coordinates and the year."
    refused = "the request"
    if key and re.search(r"(?i)\bplan\b|professional", said):
        refused = "the plan of this key"
        repair = f"Its archive needs a Professional plan. For non-commercial use, unset {KEY_VARIABLE}."
    elif key and (status in (401, 403) or re.search(r"(?i)\b(api)?key\b", said)):
        refused, repair = "the key", f"Correct {KEY_VARIABLE}, or unset it for non-commercial use."
    raise InputError(f"{service.name} refused {refused} (status {status}{': ' + said if said else ''}). {repair}")


def _body(service: Service, response: requests.Response) -> str:
    deadline, content = time.monotonic() + TOTAL_TIMEOUT_S, bytearray()
    try:
        for block in response.iter_content(16_384):
            content += block
            if len(content) > LIMIT_BYTES or time.monotonic() > deadline:
                limits = f"{LIMIT_BYTES / 1e6:g} MB or {TOTAL_TIMEOUT_S:g} s"
                raise InputError(f"{service.name}'s reply went past the limit of {limits}. Try again later. {_FILES}")
    except requests.RequestException:
        raise _BusyError("broke off its reply") from None
    return content.decode("utf-8", "replace")
