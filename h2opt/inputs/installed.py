"""Files that ship inside other packages."""

import importlib.util
from pathlib import Path


def package_file(package: str, name: str) -> Path:
    """The path of a file in an installed package, found without importing it: pvlib alone takes a second."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"{package} is not installed", name=package)
    return Path(spec.origin).parent / name
