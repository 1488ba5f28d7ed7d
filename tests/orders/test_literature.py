"""What is told of an order: who reported it, whether it is open, and what a search may try."""

import json
from types import SimpleNamespace

import pytest

import sds_sage.search
from sds_sage import (
    SdsError,
    family_matrix,
    hadamard_matrix,
    known_families,
    skew_hadamard_matrix,
)
from sds_sage.arrays import Goal
from sds_sage.catalogue.literature import report_on, undecided_orders
from sds_sage.orders.resolver import Resolver
from sds_sage.orders.standing import standing
from sds_sage.orders.table import CONSTRUCTIONS

# The search's finds grow, so tests of what is missing take the paper's families alone.
PAPER, NOTHING = known_families(source="paper"), known_families(source="nobody")


def records(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.parametrize("largest", [1500, pytest.param(4000, marks=pytest.mark.long)])
def test_an_order_has_a_route_or_a_report_or_is_open(largest):
    resolver = Resolver(known_families)
    missing = [n for n in range(4, largest + 1, 4) if not resolver.route(n, Goal.PLAIN)]
    assert len(missing) <= 31
    assert all(n > 1384 for n in missing)
    assert all(x.by or x.status == "open" for x in (standing(n, Goal.PLAIN) for n in missing))


def test_one_order_is_told_of(sds):
    status, out, _ = sds("orders", 668)
    assert (status, "Alpöge" in out, "bordered family" in out) == (0, True, True)
    assert "no route" in sds("orders", 2396).out
    assert records(sds("orders", 3528, "--skew", "--json").out)[0]["literature"] == "known"
    assert [sds("orders", *x).status for x in ([670], [0], [8, "--max", 12])] == [1, 2, 2]


def test_the_published_families_keep_their_credit():
    published = known_families(source="published")
    assert [family_matrix(family).order for family in published] == [668, 716, 892, 1132]
    assert all("Alpöge, Voinov and Reynolds-Haertle" in f.provenance["credit"] for f in published)
    assert "Alpöge" in hadamard_matrix(668, True, construction_name=True, catalogue=published)


@pytest.mark.parametrize("goal", [Goal.PLAIN, pytest.param(Goal.SYMMETRIC, marks=pytest.mark.long)])
def test_no_undecided_order_has_a_classical_construction(goal):
    resolver = Resolver(PAPER, rows=[row for row in CONSTRUCTIONS if row.status == "known"])
    assert [order for order in undecided_orders(goal) if resolver.route(order, goal)] == []


def test_the_census_agrees_with_the_classical_constructions():
    undecided = undecided_orders(Goal.SKEW)
    census = [report.status for order, report in undecided.items() if order % 8 == 4]
    assert (census.count("reported"), census.count("open")) == (61, 180)
    resolver = Resolver(NOTHING)
    built = {order: route for order in undecided if (route := resolver.route(order, Goal.SKEW))}
    assert all("orthogonal design" in built.pop(order).construction for order in (1900, 2772))
    assert all("3(q+1)" in route.construction for route in built.values())
    assert set(built) == {n for n, report in undecided.items() if "3(q+1)" in (report.how or "")}


@pytest.mark.parametrize(
    ("order", "skew", "status"),
    [
        (668, False, "reported"),
        (428, False, "known"),
        (1324, False, "known"),
        (1336, False, "reported"),
        (1336, True, "unrecorded"),
        (1192, True, "open"),
        (952, True, "reported"),
        (2648, True, "known"),
    ],
)
def test_the_standing_of_an_order(order, skew, status):
    assert report_on(order, Goal.of(skew)).status == status


@pytest.mark.parametrize(
    ("order", "seconds", "words", "outlook"),
    [
        (668, 1e30, "is open in the literature", "no search"),
        (668, None, "is open in the literature", "no search"),
        (836, 100, "reported by Kumar", "under an hour: find_family(836, skew=True)"),
        (1852, 1e30, "Đoković (1994)", "no search"),
        (32756, 1, "does not cover", "plan_search(32756, skew=True)"),
    ],
)
def test_a_search_is_suggested_only_if_feasible(monkeypatch, order, seconds, words, outlook):
    plan = SimpleNamespace(seconds=seconds)
    monkeypatch.setattr(sds_sage.search, "plan_search", lambda *_, **__: plan)
    with pytest.raises(SdsError) as error:
        skew_hadamard_matrix(order, catalogue=PAPER)
    assert words in str(error.value)
    assert outlook in str(error.value)
    assert ("find_family" in str(error.value)) == (seconds == 100)


@pytest.mark.usefixtures("short_plans")
def test_the_command_does_not_send_anyone_to_a_hopeless_search(sds, monkeypatch):
    monkeypatch.setattr("sds_sage.catalogue.known_families", PAPER)
    hopeless = "1436", "--skew"  # v = 359 is a prime with no usable subgroup.
    status, out, err = sds("matrix", "--order", *hopeless)
    assert (status, out, "sds search" in err, "is open" in err) == (1, "", False, True)


def test_the_table_of_orders(sds):
    rows = records(sds("orders", "--skew", "--json").out)
    by_order = {row["order"]: row for row in rows}
    assert list(by_order) == list(range(4, 1201, 4))
    assert by_order[836]["reported_by"].startswith("Kumar")
    assert by_order[956]["due_to"] == by_order[956]["reported_by"] == "Đoković and Kotsireas"
    assert by_order[668]["literature"] == "open"
    missing = records(sds("orders", "--skew", "--json", "--missing").out)
    assert missing == [row for row in rows if row["construction"] is None]
    status, out, err = sds("orders", "--max", 23, "--source", "paper")
    assert (status, out.splitlines()[-1].split()) == (0, ["20", "known", "by", "2025", "-"])
    assert "4 of 5 orders" in err
    assert [sds("orders", "--max", n).status for n in (0, 10**6)] == [2, 2]


def test_an_order_off_the_list_has_the_standing_of_what_it_follows_from():
    assert standing(3088, Goal.SKEW).status == "known"  # 1543 is a prime, 3 modulo 4
    assert standing(2 * 1004, Goal.SKEW).status == "reported"
    assert standing(2 * 404 * 97, Goal.SKEW).status == "unrecorded"
