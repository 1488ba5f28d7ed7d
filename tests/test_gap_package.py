"""The GAP package's own tests, in a GAP process: libgap diverts the errors that they expect."""

import subprocess
import sys
from pathlib import Path

import pytest

from sds_sage.algebra.runtime import gap_package_path

PACKAGE = gap_package_path()
TOPICS = sorted(path.stem for path in (PACKAGE / "src").glob("*.gd"))


@pytest.fixture(scope="module")
def gap_output(tmp_path_factory):
    example = tmp_path_factory.mktemp("gap") / "example.tst"
    page = (Path(__file__).parents[1] / "docs" / "gap.md").read_text(encoding="utf-8")
    example.write_text(page.split("```gap\n")[1].split("```")[0])
    files = {topic: PACKAGE / "tst" / f"{topic}.tst" for topic in TOPICS} | {"example": example}
    lines = [f'SetPackagePath("SDS", "{PACKAGE}");; LoadPackage("SDS", false);;']
    lines += [
        f'Print("{topic} passed: ", Test("{path}", '
        'rec(compareFunction := "uptowhitespace", showProgress := false)), "\\n");'
        for topic, path in files.items()
    ]
    command = [sys.executable, "-m", "sage.interfaces.gap", "-q", "-A", "-T"]
    result = subprocess.run(
        command, input="\n".join(lines), capture_output=True, text=True, check=True
    )
    return result.stdout + result.stderr


@pytest.mark.parametrize("topic", TOPICS)
def test_tst_file(topic, gap_output):
    assert f"{topic} passed: true" in gap_output, gap_output


def test_package_loads_without_complaint(gap_output):
    assert "#E" not in gap_output


def test_example_in_the_docs(gap_output):
    assert "example passed: true" in gap_output, gap_output
