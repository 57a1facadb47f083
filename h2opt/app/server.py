"""Starts Streamlit for this machine alone."""

import signal
import socket
import threading
import time
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError, import_extra

ADDRESS = "127.0.0.1"
SCRIPT = Path(__file__).parent / "entry" / "streamlit_app.py"
_PORTS = range(8501, 8601)
_OPTIONS = {
    "server.address": ADDRESS,
    "server.allowedHosts": [ADDRESS, "localhost"],  # so that no web page reaches it under a name of its own
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.enableStaticServing": False,
    "server.enableAgentApi": False,
    "server.headless": True,
    "server.showEmailPrompt": False,
    "server.fileWatcherType": "none",
    "server.disconnectedSessionTTL": 86_400,  # a study outlasts a laptop's sleep
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "global.developmentMode": False,
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # a full collection takes longer than a sizing
    "theme.base": "light",  # as the figures are
    "theme.primaryColor": "#0072b2",
}


def _is_taken(port: int) -> bool:
    try:
        socket.create_server((ADDRESS, port)).close()
    except OSError:
        return True
    return False


def _choose_port(port: int | None) -> int:
    for each in _PORTS if port is None else [port]:
        if not _is_taken(each):
            return each
    raise InputError(f"Port {port or _PORTS[0]} is in use, or not allowed. Choose another with --port.")


def _when_listening(port: int, then: Callable[[], None]) -> None:
    while True:
        try:
            socket.create_connection((ADDRESS, port)).close()
        except OSError:
            time.sleep(0.1)
        else:
            return then()


def serve(port: int | None, open_browser: bool, announce: Callable[[str], None]) -> None:
    """Run until interrupted. `announce` gets the address once it answers."""
    import_extra("streamlit", "app")
    from streamlit import config, net_util
    from streamlit.web import bootstrap

    from h2opt.app import loops

    port = _choose_port(port)

    loops.compiling.set()
    loops.prepare_worker()

    def ready() -> None:
        announce(url := f"http://{ADDRESS}:{port}")
        if open_browser:
            webbrowser.open(url)

    # No option turns off Streamlit's own files of settings, which can name fonts and themes on other hosts, or its
    # question to an outside service for this machine's address.
    config.get_config_files = lambda file_name: []
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    options: dict[str, Any] = {key.replace(".", "_"): value for key, value in _OPTIONS.items()} | {"server_port": port}
    bootstrap.load_config_options(options)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        # Closing the terminal then removes the sessions' folders too.
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    threading.Thread(target=_when_listening, args=(port, ready), daemon=True).start()
    bootstrap.run(str(SCRIPT), False, [], options)
