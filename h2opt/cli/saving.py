"""What the commands that run a study have in common: check the folder, run, save and show."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from h2opt.cli.terminal import say, show_json, working
from h2opt.results.folders.folder import check_folder

# By kind of run, what its folder holds beyond the figures that are shown.
_WORTH_SAVING = {
    "result": "the result, with its flows",
    "comparison": "the three results",
    "sensitivity": "every run",
    "years": "every run",
}


def _file_names(kind: str) -> tuple[str, ...]:
    if kind == "result":
        from h2opt.results.result import RESULT_FILES

        return RESULT_FILES
    if kind == "comparison":
        from h2opt.results.comparison import COMPARISON_FILES

        return COMPARISON_FILES
    from h2opt.runs.uncertainty.stored import file_names

    return file_names(kind)


def run_and_save(
    kind: str,
    words: str,
    run: Callable[[], Any],
    show: Callable[[Mapping[str, Any]], None],
    out: Path | None,
    as_json: bool,
) -> None:
    """The folder is checked first, so that no work is done in vain. `words` stand beside the clock meanwhile."""
    with working(words):
        if out:
            check_folder(out, _file_names(kind), kind)
        result = run()
        if out:
            result.save(out)
    if as_json:
        show_json(result.summary)
    else:
        show(result.summary)
        say(f"Saved in {out}" if out else f"Add --out DIR to save {_WORTH_SAVING[kind]}.")
