"""The GAP package's own tests, in a GAP process: libgap diverts the errors that they expect."""

import subprocess
import sys

import pytest

from sds_sage.algebra.runtime import gap_package_path

PACKAGE = gap_package_path()
TOPICS = sorted(path.stem for path in (PACKAGE / "src").glob("*.gd"))


@pytest.fixture(scope="module")
def gap_output():
    lines = [f'SetPackagePath("SDS", "{PACKAGE}");; LoadPackage("SDS", false);;']
    lines += [
        f'Print("{topic} passed: ", Test("{PACKAGE}/tst/{topic}.tst", '
        'rec(compareFunction := "uptowhitespace", showProgress := false)), "\\n");'
        for topic in TOPICS
    ]
    command = [sys.executable, "-m", "sage.interfaces.gap", "-q", "-A", "-T"]
    result = subprocess.run(
        command, input="\n".join(lines), capture_output=True, text=True, check=True
    )
    return result.stdout + result.stderr


@pytest.mark.parametrize("topic", TOPICS)
def test_tst_file(topic, gap_output):
    assert f"{topic} passed: true" in gap_output, gap_output
