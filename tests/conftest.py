"""The order of the test files: the slow ones first, so that all workers end together."""

from pathlib import Path

# The first two start processes. The files of the folders that are not named take a second or two.
SLOWEST_FIRST = ("pipeline", "release", "solvers", "problems", "data", "equilibrium")


def pytest_configure(config):
    # xdist would start the files with the most tests first, and those are the quickest.
    config.option.loadscopereorder = False


def pytest_collection_modifyitems(items):
    ranks = {Path(__file__).parent / name: rank for rank, name in enumerate(SLOWEST_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.parent, len(ranks)))
