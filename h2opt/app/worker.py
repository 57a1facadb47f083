"""The process that does a session's long work. It reads requests and writes replies, each a line of JSON.

A solver may hold Python's lock for a whole solve. In a process of its own it neither freezes the page nor outlives
the button that stops it.
"""

import json
import logging
import os
import signal
import sys
from typing import Any

import h2opt
from h2opt.app.loops import load_solvers
from h2opt.core.errors import OUT_OF_MEMORY


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then ends this process
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8", buffering=1)
    os.dup2(2, 1)  # whatever a solver prints is no reply

    def reply(**fields: Any) -> None:
        print(json.dumps(fields), file=replies)

    if "ready" in sys.argv:  # it was started ahead of need
        trial = load_solvers()
        reply(stage="The solvers are compiled")
        h2opt.simulate(trial.study, sizes=trial)
        reply(stage="The controllers are compiled")

    class Stages(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reply(stage=record.getMessage())

    log = logging.getLogger("h2opt")
    log.addHandler(Stages())
    log.setLevel(logging.INFO)
    for line in sys.stdin:
        request = json.loads(line)
        try:
            study = h2opt.load_study(request["study"], confined=True)
            getattr(h2opt, request["action"])(study, **request["options"]).save(request["out"])
        except h2opt.InputError as error:
            reply(faults=error.faults)
        except h2opt.SolveError as error:
            reply(faults=[str(error)])
        except MemoryError:
            reply(faults=[OUT_OF_MEMORY])
        else:
            reply(faults=[])


if __name__ == "__main__":
    serve()
