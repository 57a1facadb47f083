import gc
import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# Building a PyPSA model makes many small objects, and the default threshold has them scanned again and again.
gc.set_threshold(100_000)

SHARED = Path(__file__).resolve().parents[2] / "shared"
FEW_SEEDS = 4


def pytest_addoption(parser):
    parser.addoption("--all-seeds", action="store_true", help=f"run every random study, not {FEW_SEEDS} of each test")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--all-seeds"):
        return
    seen, kept, left = Counter(), [], []
    for item in items:
        if hasattr(item, "callspec") and item.callspec.params.keys() == {"seed"}:
            seen[item.function] += 1
        (left if seen[item.function] > FEW_SEEDS else kept).append(item)
    config.hook.pytest_deselected(items=left)
    items[:] = kept


@pytest.fixture(scope="session")
def shared():
    """The folder of third parties' files, which may not be distributed with the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs third parties' data files, which are not part of the project")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    os.environ["COLUMNS"] = ""  # readline sets it behind Python's back, and messages would be wrapped to it
    del os.environ["COLUMNS"]
    os.environ["H2OPT_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))
