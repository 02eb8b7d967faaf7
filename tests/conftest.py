import os

import pytest

from tests.browser import chromium
from tests.readers.search import read, write

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Containers often set this, and each of the many commands that the tests start would then compile all its modules anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def _refuse_skip(report):
    if report.skipped and os.environ.get("PROTINFER_NO_SKIPS"):
        report.outcome, report.longrepr = (
            "failed",
            f"PROTINFER_NO_SKIPS is set, and this was skipped: {report.longrepr}",
        )
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


@pytest.fixture(scope="module")
def visit():
    with chromium() as visit:
        yield visit


@pytest.fixture
def parse(tmp_path):
    """Save some content as a file, and read it."""

    def parse(content, name="results.txt", **options):
        return read(write(tmp_path / name, content), **options)

    return parse
