"""The quickest route to a Hadamard matrix of a given order. docs/orders.md lists the routes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from sds_sage.arrays import Goal
from sds_sage.catalogue.collection import Catalogue, families_for, is_twisted, known_families
from sds_sage.catalogue.wording import credit
from sds_sage.hadamard import HadamardMatrix, products
from sds_sage.hadamard.families import arrangement
from sds_sage.model import DifferenceFamily, SdsError
from sds_sage.model.limits import MAX_MATRIX_ORDER, check_limit
from sds_sage.model.parameters import is_bordered
from sds_sage.orders.routes import Construction, Means, Need, Route
from sds_sage.orders.table import CONSTRUCTIONS, PRODUCTS

# Checking every pair of rows of a larger matrix takes longer than loading Sage to find factors.
_LARGEST_CHECKED_WHOLE = 6000


def is_hadamard_order(order: int) -> bool:
    """Tell whether the order is 1, 2 or a multiple of 4, and refuse one outside the limits."""
    if order < 1:
        raise SdsError(f"the order must be positive, not {order}")
    if order > 2 and order % 4:
        return False
    check_limit("the order of the matrix", order, MAX_MATRIX_ORDER)
    return True


def has_route(order: int, goal: Goal, catalogue: Catalogue = known_families) -> bool:
    """Tell whether a matrix of this order and kind can be built.

    >>> has_route(20, Goal.SYMMETRIC), has_route(22, Goal.PLAIN)
    (True, False)
    """
    return is_hadamard_order(order) and Resolver(catalogue).route(order, goal) is not None


class Resolver:
    """Finds routes by some rows of the table of constructions, with at most the given means.

    >>> resolver = Resolver(known_families(source="paper"))
    >>> print(resolver.route(2648, Goal.SKEW))
    the family (331;165,155,155,155;299) in Z331, doubled [Đoković and Kotsireas]
    >>> resolver.route(996, Goal.SKEW).construction
    'skew 3(q+1) with q = 331'
    """

    def __init__(
        self,
        catalogue: Catalogue,
        most: Means = Means.SAGE_MATRICES,
        rows: Sequence[Construction] = CONSTRUCTIONS,
    ) -> None:
        self._catalogue, self._rows = catalogue, rows
        self._means = [means for means in Means if means <= most]
        self._with, self._listed = cache(self._find_with), cache(self._find_listed)

    def route(self, order: int, goal: Goal) -> Route | None:
        """Return the route with the least means to an order that is 1, 2 or a multiple of 4."""
        for is_any_size in [False, True] if order > _LARGEST_CHECKED_WHOLE else [True]:
            for means in self._means:
                if route := self._with(order, goal, means, is_any_size):
                    return route
        return None

    def _find_with(self, order: int, goal: Goal, means: Means, is_any_size: bool) -> Route | None:
        """Return the route with the fewest doublings. A large one may have to be a product."""

        def need(order: int) -> Need:
            def part(order: int, goal: Goal) -> Route | None:
                return self._with(order, goal, means, is_any_size)

            return Need(order, goal, means, part)

        is_power_of_two = order.bit_count() == 1
        if is_power_of_two and goal is not Goal.SKEW:
            return replace(_doubled(_unit(goal), order), construction="Sylvester's matrix")
        start = order
        while start % 4 == 0:
            is_tried = is_any_size or start <= _LARGEST_CHECKED_WHOLE
            if is_tried and (route := self._listed(start, goal) or _first(self._rows, need(start))):
                return _doubled(route, order)
            start //= 2
        return _doubled(_unit(goal), order) if is_power_of_two else _first(PRODUCTS, need(order))

    def _find_listed(self, order: int, goal: Goal) -> Route | None:
        families = families_for(self._catalogue, order, goal)
        if (family := min(families, key=_needs_sage, default=None)) is None:
            return None
        kind = "bordered family" if is_bordered(family.parameters) else "family"
        construction = f"the {kind} {family.parameters} in {family.group}"
        if goal is Goal.SYMMETRIC:
            twisted = "twisted " if arrangement(family, goal).is_twisted else ""
            construction += f" in the {twisted}propus array"
        elif goal is Goal.SKEW and is_twisted(family):
            construction += " with a twisted block"

        def build() -> HadamardMatrix:
            return HadamardMatrix(arrangement(family, goal).signs())

        return Route(order, goal, construction, credit(family), build)


def _first(rows: Sequence[Construction], need: Need) -> Route | None:
    return next(filter(None, (row.route(need) for row in rows)), None)


def _unit(goal: Goal) -> Route:
    due_to = "Williamson (1944)" if goal is Goal.SKEW else "Sylvester (1867)"
    return Route(1, goal, "[1]", due_to, lambda: HadamardMatrix([[1]]))


def _doubled(route: Route, order: int) -> Route:
    times = (order // route.order).bit_length() - 1
    how_often = {0: "", 1: ", doubled", 2: ", doubled twice"}.get(times, f", doubled {times} times")
    return replace(
        route,
        order=order,
        construction=route.construction + how_often,
        build=lambda: products.doubled(route.build(), times, route.goal is Goal.SKEW),
    )


def _needs_sage(family: DifferenceFamily) -> bool:
    """Tell whether the array needs the Paley-Todd set of a field that is not prime."""
    return bool(family.parameters.paley_todd_copies) and family.group.rank > 1
