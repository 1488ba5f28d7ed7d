"""What a survey looks for."""

import re
import shlex
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sds_sage.algebra.sage_objects import sage_has_skew_matrix
from sds_sage.arrays import Goal
from sds_sage.catalogue import Catalogue, undecided_orders
from sds_sage.catalogue.collection import families_for
from sds_sage.model import DifferenceFamily, Parameters, SdsError, paley_parameters
from sds_sage.model.integers import prime_power_base
from sds_sage.orders import has_route
from sds_sage.search.structures.request import MAX_GROUP_ORDER, Request


@dataclass(frozen=True)
class Target:
    """A parameter set, or the order of a Hadamard matrix.

    With ``any_route`` the matrix is the goal, and no family is needed if a construction gives it.
    """

    what: Parameters | int
    goal: Goal = Goal.PLAIN
    any_route: bool = field(default=False, compare=False)

    @classmethod
    def named(cls, name: str) -> "Target":
        """Return the target with this name.

        >>> Target.named("skew order 28").words, Target.named("7;3,3,1;2").words
        (['--order', '28', '--skew'], ['7;3,3,1;2'])
        """
        if match := re.fullmatch(r"(?:(skew|symmetric) )?order (\d{1,9})", name):
            return cls(int(match[2]), Goal(match[1] or Goal.PLAIN))
        return cls(Parameters.parse(name))

    @property
    def words(self) -> list[str]:
        """The arguments of ``sds search`` for this target."""
        if isinstance(self.what, Parameters):
            return [str(self.what).strip("()")]
        return ["--order", str(self.what), *(f"--{flag}" for flag in self._flags)]

    @property
    def _flags(self) -> dict[str, Any]:
        return {} if self.goal is Goal.PLAIN else {str(self.goal): True}

    @property
    def name(self) -> str:
        """The target's name in a survey's record.

        >>> Target(Parameters.parse("7;3,3,1")).name, Target(28, Goal.SKEW).name
        ('7;3,3,1;2', 'skew order 28')
        """
        if isinstance(self.what, Parameters):
            return self.words[0]
        return f"{self.goal.prefix}order {self.what}"

    @property
    def file_name(self) -> str:
        """The file of a catalogue that takes its family."""
        if isinstance(self.what, Parameters):
            return "paley.jsonl"
        return "orders.jsonl" if self.goal is Goal.PLAIN else f"{self.goal}.jsonl"

    @cached_property
    def request(self) -> Request:
        return Request.of(self.what, **self._flags)

    def is_met_by(self, catalogue: Catalogue) -> bool:
        if self.any_route and isinstance(self.what, int):
            return has_route(self.what, self.goal, catalogue)
        return bool(self.among(catalogue))

    def among(self, catalogue: Catalogue) -> Catalogue:
        """Return the families of a catalogue that meet this target."""
        if isinstance(self.what, Parameters):
            return catalogue(parameters=self.what)
        return families_for(catalogue, self.what, self.goal)


def search_command(words: list[str], family: DifferenceFamily) -> str:
    """Return the command with these arguments, and with the seed and the threads of a find."""
    found = family.provenance["search"]
    options = ["--seed", str(found["seed"]), "--threads", str(found["threads"])]
    return shlex.join(["sds", "search", *words, *options])


def listed_targets(first: int, last: int, status: str, goal: Goal = Goal.SKEW) -> list[Target]:
    """Return the undecided orders in a range that are ``open``, or ``reported``.

    >>> [target.what for target in listed_targets(300, 450, "reported")]
    [356]
    """
    return [
        Target(order, goal, any_route=True)
        for order, report in sorted(undecided_orders(goal).items())
        if first <= order <= last and report.status == status
    ]


def paley_targets(first: int, last: int) -> list[Target]:
    """Return the sets of the family P with v in a range.

    >>> [target.name for target in paley_targets(8, 20)]
    ['11;4,4,3;3', '19;9,7,6;8', '19;7,7,7;7']
    """
    primes = [v for v in _range(first, last, 1) if v % 4 == 3 and prime_power_base(v) == v]
    return [Target(parameters) for v in primes for parameters in paley_parameters(v)]


def order_targets(first: int, last: int, goal: Goal, beyond_sage: bool = False) -> list[Target]:
    """Return the orders 4v in a range that the array can give: for skew ones, v must be odd."""
    orders = [n for n in _range(max(first, 8), last, 4) if n % 4 == 0]
    orders = [n for n in orders if n % 8 or goal is not Goal.SKEW]
    return [Target(n, goal) for n in orders if not (beyond_sage and sage_has_skew_matrix(n))]


def _range(first: int, last: int, scale: int) -> range:
    if last > scale * MAX_GROUP_ORDER:
        raise SdsError(f"the range ends at {last}, above the limit of {scale * MAX_GROUP_ORDER}")
    return range(first, last + 1)
