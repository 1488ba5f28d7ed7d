"""The state of each target of the atlas, from the catalogue and the survey's record."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sds_sage import DifferenceFamily, Parameters, known_families
from sds_sage.arrays import Goal
from sds_sage.catalogue import Catalogue
from sds_sage.catalogue.entries import SHIPPED
from sds_sage.catalogue.literature import report_on, undecided_orders
from sds_sage.orders.resolver import Resolver
from sds_sage.orders.routes import Means
from sds_sage.survey.record import Status, read_record
from sds_sage.survey.targets import Target, order_targets, paley_targets

# The sets of P that were settled before, beside those whose blocks the paper prints.
EARLIER = {
    "71;34,32,28;41": "Russo and Vincent (2026)",
    "83;37,37,35;47": "Russo and Vincent (2026)",
    "71;31,31,30;39": "Đoković and Kotsireas, with a misprint",
} | dict.fromkeys(
    ["79;39,37,31;48", "103;51,48,42;64", "103;51,46,43;63", "127;57,57,57;76"],
    "cited by Đoković and Kotsireas",
)
NEW, AGAIN, BUILT, KNOWN, REPORTED, OPEN = (
    "found, no report known",
    "found, reported before",
    "reported, and built here",
    "known by 2025",
    "reported, not built",
    "open",
)


@dataclass(frozen=True)
class Row:
    """A target. ``earlier`` says who had it before, and ``construction`` how else we build it."""

    target: Target
    family: DifferenceFamily | None
    status: Status
    is_known: bool
    earlier: str | None
    construction: str | None = None

    @property
    def v(self) -> int:
        goal = self.target.what
        return goal.v if isinstance(goal, Parameters) else goal // 4

    @property
    def label(self) -> str:
        return str(self.target.what)

    @property
    def search(self) -> dict | None:
        return None if self.family is None else self.family.provenance.get("search")

    @property
    def kind(self) -> str:
        if self.is_known:
            return KNOWN
        if self.search:
            return AGAIN if self.earlier else NEW
        if self.family or self.construction:
            return BUILT
        return REPORTED if self.earlier else OPEN


def rows(
    catalogue: Catalogue = known_families, folder: Path = SHIPPED
) -> tuple[list[Row], list[Row]]:
    """Return the sets and the orders, with the record in a folder."""
    record, resolver = read_record(folder), Resolver(catalogue, Means.FINITE_FIELDS)

    def row(target: Target) -> Row:
        family = next(iter(target.among(catalogue)), None)
        status = record.get(target.name, Status())
        if isinstance(target.what, Parameters):
            in_paper = family is not None and family.provenance.get("source") == "paper"
            earlier = "Đoković and Kotsireas" if in_paper else EARLIER.get(target.name)
            return Row(target, family, status, in_paper, earlier)
        report = report_on(target.what, Goal.SKEW)
        is_known = report.status == "known"
        route = None if family else resolver.route(target.what, Goal.SKEW)
        return Row(target, family, status, is_known, report.by, route and route.construction)

    orders = {target.what for target in order_targets(12, 3996, Goal.SKEW)}
    orders |= set(undecided_orders(Goal.SKEW))
    return (
        [row(target) for target in paley_targets(3, 499)],
        [row(Target(order, Goal.SKEW)) for order in sorted(orders)],
    )


@cache
def symmetric_rows() -> list[Row]:
    """Return the symmetric orders that the census leaves undecided."""
    listed, resolver, record = [], Resolver(known_families), read_record(SHIPPED)
    for order, report in undecided_orders(Goal.SYMMETRIC).items():
        family = next(iter(known_families(order=order, symmetric=True)), None)
        route = None if family else resolver.route(order, Goal.SYMMETRIC)
        construction = route and route.construction
        target = Target(order, Goal.SYMMETRIC)
        status = record.get(target.name, Status())
        listed.append(Row(target, family, status, False, report.by, construction))
    return listed
