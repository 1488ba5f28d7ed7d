"""How a structure is best searched from each quotient, and how long that should take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from sds_sage.kernels.search.limits import MOST_VARIABLES
from sds_sage.search.chances.abundance import abundance_of, quotient_shortness
from sds_sage.search.lifting.branches import Branch, all_branches, some_branches
from sds_sage.search.lifting.cosets import Quotient, proper_quotients
from sds_sage.search.lifting.identities import identities
from sds_sage.search.planner import costs
from sds_sage.search.planner.costs import Resources
from sds_sage.search.planner.dose import FIRST_SECONDS, FOREVER, Dose, Model, Stakes, sweep_dose
from sds_sage.search.planner.prior import SHORT_TRIAL_SECONDS, Trials
from sds_sage.search.planner.rough import DOUBT, MOST_EQUATIONS, rough_seconds
from sds_sage.search.planner.scan import Scan
from sds_sage.search.planner.splits import Split, piloted
from sds_sage.search.structures.obstacles import size_obstacle
from sds_sage.search.structures.request import METHODS
from sds_sage.search.structures.slot import FREE
from sds_sage.search.structures.structure import Structure

# The median of a search over its price: ln 2 for repeated doses, and 0.55 for one dose of the best
# length, to which the earlier stages add.
MEDIAN_SHARE = math.log(2)
# A pilot in more dimensions says nothing, and more quotients than this seldom hold a better one.
_MOST_PILOT_RANK, _MOST_QUOTIENTS = 64, 2
# A complete search that is this long is worth listing the branches of a quotient for.
_LONG_SECONDS = 30.0
# A long trial walks for this share of the planned work, and at most so many seconds. It cannot be
# interrupted, so it takes no more than the last share of a timeout.
_TRIAL_SHARE, _LONGEST_TRIAL_SECONDS, _TIMEOUT_SHARE = 0.002, 0.5, 0.01
# A walk needs a table of orbits² · coordinates, and some copies while it is built.
_MOST_TABLE_ENTRIES, _TABLE_ENTRY_BYTES = 2**25, 12


@dataclass(frozen=True)
class Method:
    """A way to search: in the branches of a quotient, each swept or given a dose of sampling.

    ``branches`` counts them as if all were like the one that was modelled, and ``listed`` says
    that none is missing. ``families`` are those of all branches, up to their symmetries.
    """

    quotient: Quotient
    aimed: bool
    dose: Dose
    branches: float
    listed: bool
    families: float
    has_short_characters: bool = False

    @property
    def sweeps(self) -> bool:
        return not self.dose.rates

    @property
    def span(self) -> float:
        """The work of sweeping all branches, or of sampling until a lone family would be met."""
        dose = self.dose
        if self.sweeps or dose.price >= FOREVER:
            return min(FOREVER, dose.seconds * self.branches) if self.sweeps else FOREVER
        return max(dose.seconds, dose.price * -math.expm1(-self.families))

    @property
    def is_guess(self) -> bool:
        """Theory cannot price what algebra alone would give, nor short characters unless lifted."""
        return self.families < 1 or self.has_short_characters

    def __str__(self) -> str:
        sampled = "scanned" if self.dose.table else "aimed" if self.aimed else "plain"
        name = "swept" if self.sweeps else sampled
        cosets = self.quotient.order
        return f"lifted from {cosets} cosets, {name}" if cosets > 1 else name


def obstacle(structure: Structure) -> str | None:
    """Return a proof, in a few words, that a structure holds no family, if one is at hand."""
    if reason := size_obstacle(structure):
        return reason
    barren = next((test.quotient for test in identities(structure) if not test.has_solution), None)
    return None if barren is None else _no_solution(barren)


def _no_solution(quotient: Quotient) -> str:
    return f"the identity in a quotient of order {quotient.order} has no solution"


def lifting_quotients(structure: Structure, whole: Branch) -> list[tuple[Quotient, bool]]:
    """Return those worth lifting from, best first, and whether each has short characters."""
    rated = []
    if len(structure.coordinates) > _MOST_PILOT_RANK:
        return []
    for quotient in proper_quotients(structure.subgroup, structure.automorphisms):
        # A twisted block has one power at each character of its axis, so those must be settled.
        if not all(quotient.labels[slot.axis].all() for slot in structure.slots.values()):
            continue
        shortness = quotient_shortness(whole, quotient)
        if len(shortness) <= min(MOST_EQUATIONS, len(structure.coordinates) - 3):
            rated.append((-round(sum(map(math.log, shortness)), 6), -len(shortness), quotient))
    rated.sort(key=lambda row: row[:2])
    return [(quotient, gain < 0) for gain, _, quotient in rated[:_MOST_QUOTIENTS]]


class Forecast:
    """The model of one structure. A method can be ``forced``, and an order to ``lift`` from."""

    def __init__(
        self,
        structure: Structure,
        resources: Resources,
        forced: str | None = None,
        lift: int | None = None,
        check_in: Callable[[], None] = lambda: None,
    ) -> None:
        self._check_in = check_in
        self.structure, self.resources, self.forced, self._lift = structure, resources, forced, lift
        self.trials = Trials()
        # A proof that there is no family, once one has been met.
        self.obstacle: str | None = None
        self._splits: dict[Quotient, Split | None] = {}
        self._methods: dict[tuple[Quotient, bool | None], Method | None] = {}
        self._sharpened: set[Quotient] = set()
        self._spent = 0.0

    @cached_property
    def whole(self) -> Branch:
        return Branch.of(self.structure)

    @property
    def effort(self) -> float:
        """The work that has gone into this forecast."""
        return self._spent + costs.FORECAST_SECONDS * len(self._splits) + self.trials.effort

    def screen(self) -> str | None:
        """Look for a quick proof that there is no family."""
        self.obstacle = obstacle(self.structure)
        self._spent += costs.IDENTITY_SECONDS * (len(identities(self.structure)) + 1)
        return self.obstacle

    @cached_property
    def _quotients(self) -> list[tuple[Quotient, bool]]:
        return lifting_quotients(self.structure, self.whole)

    def first_quotients(self, complete: bool = False) -> tuple[list[Quotient], list[Quotient]]:
        """Return the quotients to measure at once, and those that can wait."""
        structure, whole = self.structure, self.whole.quotient
        if self._lift is not None:
            every = whole, *proper_quotients(structure.subgroup, structure.automorphisms)
            named = [quotient for quotient in every if quotient.order == self._lift]
            return self._best_to_sweep(named) if complete else named, []
        seconds = self._swept(whole).dose.seconds
        if seconds < (_LONG_SECONDS if complete else costs.FORECAST_SECONDS) and (
            self.forced in (None, "swept")
        ):
            return [whole], []
        rated = [quotient for quotient, _ in self._quotients]
        if complete:
            return self._best_to_sweep([whole, *rated]), []
        short = (quotient for quotient, has_short in self._quotients if has_short)
        first = next((q for q in short if self._split(q) or self.obstacle), None)
        return [first, whole] if first else [whole], [q for q in rated if q != first]

    def _best_to_sweep(self, quotients: list[Quotient]) -> list[Quotient]:
        listed = (
            q for q in quotients if q.order == 1 or all_branches(self.structure, q) is not None
        )
        return sorted(filter(self._split, listed), key=lambda q: self._swept(q).span)[:1]

    def _split(self, quotient: Quotient) -> Split | None:
        if quotient not in self._splits and quotient.order == 1:
            self._splits[quotient] = Split(self.whole, abundance_of(self.whole))
        elif quotient not in self._splits:
            self._check_in()
            branches = some_branches(self.structure, quotient, 0)
            self._spent += costs.solving_seconds(branches)
            self._check_in()
            self._splits[quotient] = piloted(branches) if len(branches) else None
            if branches.complete and not branches:
                self.obstacle = _no_solution(quotient)
        return self._splits[quotient]

    def _swept(self, quotient: Quotient) -> Method:
        split = self._split(quotient)
        assert split is not None
        dose = sweep_dose(split.branch, split.abundance, self.resources.memory, split.overhead)
        families = min(FOREVER, split.branches * split.abundance.families)
        return Method(quotient, False, dose, split.branches, split.listed, families)

    def method(self, quotient: Quotient, aimed: bool | None = None) -> Method | None:
        """Return the best method for a quotient, among those that are or are not ``aimed``."""
        if (quotient, aimed) not in self._methods:
            best = self._best(quotient, aimed) if self._split(quotient) else None
            self._methods[quotient, aimed] = best
        return self._methods[quotient, aimed]

    def _best(self, quotient: Quotient, aimed: bool | None) -> Method | None:
        swept = self._swept(quotient)
        names = {self.forced} if self.forced else set(METHODS)
        if aimed is not None:
            names -= {"plain", "scanned"} if aimed else {"aimed"}
        is_quick = swept.dose.seconds < costs.SAMPLED_BRANCH_SECONDS
        is_quick |= swept.dose.price < costs.FORECAST_SECONDS / 2
        short = [q for q, has_short in self._quotients if has_short] if quotient.order == 1 else []
        lifted = next(filter(None, map(self._splits.get, short)), None)
        # Pools that have been made go on; otherwise lifting is the way to sample short characters.
        if "swept" in names and (is_quick or (lifted and aimed is None)):
            names = {"swept"}
        methods = self._sampled(swept, names)
        if "swept" in names and (swept.dose.seconds < FOREVER or not methods):
            methods.insert(0, swept)
        best = min(methods, key=lambda method: method.dose.price, default=None)
        if best is None or not short or is_quick:
            return best
        # Theory is far off about short characters, so the pilots count the families.
        families = min(best.families, 1) * DOUBT
        if lifted:
            families = min(FOREVER, lifted.branches * lifted.abundance.families)
        dose = replace(best.dose, price=min(FOREVER, best.dose.price / DOUBT))
        if best.sweeps:
            price = min(FOREVER, dose.seconds / -math.expm1(-families))
            dose = replace(dose, finds=families, price=price)
        return replace(best, dose=dose, families=families, has_short_characters=not lifted)

    def _sampled(self, swept: Method, names: set[str]) -> list[Method]:
        """Model those of the named methods that make pools, and that the structure allows."""
        split = self._splits[swept.quotient]
        assert split is not None
        types = [fibre.slot.type for fibre in split.branch.fibres.values()]
        walk = min(max(rough_seconds(self.structure) / 2, FIRST_SECONDS), swept.dose.seconds, 1e4)
        stakes = Stakes(split.branches, split.overhead + costs.SAMPLED_BRANCH_SECONDS)

        def model(aimed: bool) -> Model:
            self._check_in()
            return Model(split.branch, split.abundance, aimed, self.resources, self.trials)

        methods = []
        if "aimed" in names and len(types) > 1 and set(types) != {FREE}:
            methods.append(replace(swept, aimed=True, dose=model(True).best_dose(walk, stakes)))
            # No other method could save what it costs to model it.
            if methods[0].dose.price < 2 * costs.FORECAST_SECONDS:
                return methods
        if "plain" in names:
            methods.append(replace(swept, dose=model(False).best_dose(walk, stakes)))
        if "scanned" in names and len(types) == 2:
            dose = Scan(model(False)).best_dose(stakes.overhead)
            methods += [] if dose is None else [replace(swept, dose=dose)]
        return methods

    def trial_seconds(self, method: Method) -> float:
        """Return how long a further trial of a method should walk, or 0 if it is not worth one."""
        seconds = min(_TRIAL_SHARE * method.dose.seconds, _LONGEST_TRIAL_SECONDS)
        seconds = min(seconds, _TIMEOUT_SHARE * self.resources.seconds)
        is_done = method.sweeps or method.quotient in self._sharpened
        is_far = method.dose.price > costs.REACH_SECONDS**2
        return 0 if is_done or is_far or seconds < 4 * SHORT_TRIAL_SECONDS else seconds

    def sharpened(self, method: Method) -> Method:
        """Price a method anew, by longer trials."""
        self._spent += self.trials.effort
        self.trials = Trials(self.trial_seconds(method))
        self._sharpened.add(method.quotient)
        return self._best(method.quotient, method.aimed) or method

    @property
    def tables_fit(self) -> bool:
        """Whether the quadratic forms can be built. Only hopeless structures are too large."""
        orbits = max(len(slot.orbits) for slot in self.structure.slots.values())
        room = (self.resources.memory + costs.PROGRAM_BYTES / 2) / _TABLE_ENTRY_BYTES
        entries = orbits**2 * len(self.structure.coordinates)
        return orbits <= MOST_VARIABLES and entries <= min(_MOST_TABLE_ENTRIES, room)
