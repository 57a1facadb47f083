"""The example studies, and copies of them to start from."""

import re
from pathlib import Path

from h2opt.core.errors import InputError, suggest
from h2opt.results.folders.folder import replace_files

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the repository's configs/ and data/ inside the package.
_ROOT = _PACKAGE / "_examples" if (_PACKAGE / "_examples" / "configs").is_dir() else _PACKAGE.parent


def example_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_ROOT / "configs").glob("*.yaml"))}


def describe_example(path: Path) -> str:
    """An example's first line, which says what it is."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy a study, and the data that it names, into a folder. The study is first in the list."""
    examples = example_files()
    if (source := examples.get(name.removesuffix(".yaml"))) is None:
        raise InputError(f'There is no example "{name}". {suggest(name, examples)}')
    text = source.read_text(encoding="utf-8")
    files = {folder / source.name: text.replace("../data/", "data/").encode()}
    for data_name in re.findall(r"\.\./data/((?:[\w./-]|\{site\})+)", text):
        for path in sorted((_ROOT / "data").glob(data_name.replace("{site}", "*"))):
            files[folder / path.relative_to(_ROOT)] = path.read_bytes()
    try:
        if taken := [str(path) for path, content in files.items() if path.exists() and path.read_bytes() != content]:
            raise InputError(f"{', '.join(taken)}: already there, and not overwritten. Choose another folder.")
        replace_files({path: content for path, content in files.items() if not path.exists()})
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from error
    return list(files)
