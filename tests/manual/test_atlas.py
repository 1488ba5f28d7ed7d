"""The atlas: it follows the data, and plain Sage accepts the families as it prints them."""

import csv
import re
import runpy
from dataclasses import replace
from pathlib import Path

import pytest

from sds_sage import find_family, known_families
from sds_sage.arrays import Goal
from sds_sage.catalogue.literature import report_on
from sds_sage.survey.record import Measurement, Status

DOCS = Path(__file__).parents[2] / "docs"
with pytest.MonkeyPatch.context() as script:
    script.syspath_prepend(DOCS)
    ATLAS = runpy.run_path(DOCS / "make_atlas.py")


@pytest.fixture(scope="module")
def rows():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("SDS_CATALOGUE", raising=False)
        return ATLAS["rows"]()


def checked(notation):
    """Run the page's own function on a printed family."""
    function = re.search(r"(?s)```sage\n(.*?)```", (DOCS / "atlas.md").read_text("utf-8"))[1]
    assert "sds" not in function
    *sets, call = notation.splitlines()
    names = {}
    exec("\n".join([function, *sets]), names)
    return eval(call, names)


def section(page, title):
    return page.split(f"\n## {title}\n")[1].split("\n## ")[0]


@pytest.mark.parametrize(("name", "maker"), [("atlas.md", "page"), ("atlas.csv", "data")])
def test_the_files_are_those_of_the_data(rows, name, maker):
    assert ATLAS[maker](*rows) == (DOCS / name).read_text("utf-8"), "run python docs/make_atlas.py"


def test_every_find_beyond_the_census_is_credited_or_printed(rows):
    page = ATLAS["page"](*rows)
    for row in rows[1]:
        order = row.target.what
        report, is_found = report_on(order, Goal.SKEW), row.target.among(known_families)
        assert (f"### Order {order}\n" in page) == (report.status == "open" and bool(is_found))
        if report.status == "reported":
            assert re.search(rf"(?m)^\|[\d, ]* {order}\b.*\| {re.escape(report.by)} \|$", page)


def test_a_symmetric_order_is_credited_or_marked_as_having_no_report(rows):
    text = section(ATLAS["page"](*rows), "Symmetric orders")
    assert re.search(r"(?m)^\| 476 \| Z119, H 1, tied \|", text)
    assert re.search(r"(?m)^\| 988.*\| found \| Russo and Vincent", text)
    assert re.search(r"(?m)^\| 260, .*not built yet \| Kumar", text)


@pytest.mark.parametrize(
    ("order", "target", "limits"),
    [
        (76, "19;9,7,6", {"subgroup_order": 3}),
        (52, 52, {"subgroup_order": 3}),
        (100, 100, {"group": [5, 5], "subgroup_order": 3}),
        (36, 36, {"group": [3, 3], "subgroup_order": 1}),
        (56, 56, {"group": [13], "bordered": True}),
        (28, 28, {"group": [13], "bordered": True}),
        (140, 140, {"subgroup": [6], "types": "twisted"}),
        (100, 100, {"group": [5, 5], "types": "twisted"}),
        (88, 88, {"group": [21], "types": "twisted"}),
    ],
)
def test_sage_alone_checks_a_printed_family(order, target, limits):
    notation = ATLAS["notation"](find_family(target, skew=True, seed=1, threads=1, **limits))
    assert checked(notation) == order
    with pytest.raises(AssertionError):
        checked(re.sub(r"(?m)^K = .*", "K = {}", notation))


@pytest.mark.parametrize(("order", "group"), [(92, 23), (156, 39), (100, [5, 5])])
def test_sage_alone_checks_a_printed_symmetric_family(order, group):
    family = find_family(order, symmetric=True, group=group, seed=1, threads=1)
    notation = ATLAS["notation"](family, Goal.SYMMETRIC)
    assert checked(notation) == order
    with pytest.raises(AssertionError):
        checked(re.sub(r"(?m)^K = .*", "K = {}", notation))


def test_finds_prices_and_measurements_reach_the_page(rows):
    (row,) = (row for row in rows[1] if row.target.what == 148)
    new = replace(row, is_known=False, earlier=None)
    structure = "(101;50,45,45,45;84) in Z101, subgroup <36> of order 5, types kxxx"
    others = [
        replace(
            new,
            target=replace(new.target, what=8004 + 8 * i),
            family=None,
            status=Status(structure, 1e6 - i, seconds=10, is_ranked=True, price=1e6),
        )
        for i in range(25)
    ]
    others[0].status.seconds, others[0].status.chance = 600, 0.25
    others[0].status.measured = others[1].status.measured = Measurement(
        structure, "aimed", 2, 1.5, 900
    )
    others[-1].status.is_guess = True
    page = ATLAS["page"]([], [new, *others])
    assert "found by this program; we know of no earlier report" in page
    assert checked(re.search(r"(?s)### Order 148.*?```sage\n(.*?)```", page)[1]) == 148
    cheapest = re.findall(r"(?m)^\| (\d+) ", section(page, "The cheapest open orders"))
    assert cheapest == [row.label for row in others[-2:3:-1]]
    assert f"a guess, the cheapest are {others[-1].label}." in page
    tried = section(page, "Searched without success")
    assert "| 8004 | Z101, H 5; aimed | 10 min on 2 threads | 1.5 | 25% | 15 min |" in tried
    assert "more had under a minute" in tried
    line = list(csv.DictReader(ATLAS["data"]([], others).splitlines()))[1]
    assert (line["seconds"], line["finds_per_hour"], line["searched"]) == ("10.0", "1.5", structure)
