"""What a sensitivity and weather years share: a table of runs, a summary, the study, and their folder."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd

from h2opt.core.errors import InputError
from h2opt.results.folders.archive import check_version
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.tables import csv_bytes, json_bytes
from h2opt.runs.uncertainty.ranges import is_exchange_rate
from h2opt.runs.uncertainty.rows import table_of
from h2opt.study.load import own_tree, resolved_tree, restore_study, standalone_tree
from h2opt.study.study import Study
from h2opt.study.yaml_text import dump_yaml

FORMAT_VERSION = 1


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class StoredRuns:
    """The file `<kind>.json` holds all of it exactly. The other files are for people and their spreadsheets."""

    _kind: ClassVar[str]

    def __init__(self, study: Study, table: pd.DataFrame, summary: dict[str, Any]) -> None:
        self.study = study
        """The study that was run."""
        self.table = table
        """A row for each run, as in the folder's CSV file."""
        self.summary = summary
        """The figures of `summary.json`."""

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder. It replaces an earlier run of this kind there, and nothing else."""
        tree = resolved_tree(self.study)
        columns = {name: column.to_numpy(object, na_value=None).tolist() for name, column in self.table.items()}
        content = {"summary": self.summary, "study": tree, "table": columns}
        record = {"format_version": FORMAT_VERSION, "checksum": _checksum(content), **content}
        # A catalog's costs, once written out, would no longer follow an exchange rate.
        varies_a_rate = any(map(is_exchange_rate, self.study.sensitivity))
        text = dump_yaml(own_tree(self.study) if varies_a_rate else standalone_tree(self.study))
        files = csv_bytes(self.table), text.encode(), json_bytes(self.summary), json.dumps(record).encode()
        write_folder(Path(folder).expanduser(), dict(zip(file_names(self._kind), files, strict=True)), self._kind)

    @classmethod
    def _read(cls, folder: Path) -> Self:
        path = folder / f"{cls._kind}.json"
        try:
            record = json.loads(path.read_bytes())
            check_version(record["format_version"], FORMAT_VERSION, path)
            content = {name: record[name] for name in ("summary", "study", "table")}
            if record["checksum"] != _checksum(content):
                raise ValueError("it has been edited")
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path}: missing or damaged ({error}). Restore it, or run the study again.") from error
        return cls(restore_study(content["study"], "study.yaml"), table_of(content["table"]), content["summary"])


def file_names(kind: str) -> tuple[str, ...]:
    return f"{kind}.csv", "study.yaml", "summary.json", f"{kind}.json"
