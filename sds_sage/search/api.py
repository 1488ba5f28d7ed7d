"""The functions that users call: they check their arguments once, and start a search."""

import os
import time
from collections.abc import Iterable
from contextlib import closing
from typing import Any, SupportsFloat, SupportsIndex

from sds_sage.algebra.gap_process import wait_for_gap
from sds_sage.kernels.compiler import compiling_seconds
from sds_sage.model import DifferenceFamily
from sds_sage.model.group import GroupLike
from sds_sage.search.planner.costs import Resources
from sds_sage.search.running.options import Options
from sds_sage.search.running.progress import Reporter
from sds_sage.search.running.run import Run, Search
from sds_sage.search.schedule.ledger import Ledger
from sds_sage.search.schedule.plan import Plan, plan_of
from sds_sage.search.schedule.queue import Queue
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.request import Multipliers, Request, Target


def plan_search(
    target: Target,
    *,
    skew: bool = False,
    types: str | None = None,
    group: GroupLike | None = None,
    subgroup_order: SupportsIndex | None = None,
    subgroup: Multipliers | None = None,
    tied: bool = False,
    bordered: bool | None = None,
    symmetric: bool = False,
    symmetry: str | Iterable[Any] | None = None,
    method: str | None = None,
    lift: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    memory: str | SupportsIndex | None = None,
) -> Plan:
    """Return the structures that ``find_families`` would try, quickest first.

    After them come the structures that hold no family, each with its ``reason``. An order
    alone gets only the most promising subgroups; with a ``group`` it gets that group's whole list.
    The plan is a list that prints as a table, and its ``seconds`` is the time for the whole target.

    - ``target``: parameters, as text or ``Parameters``, or the order of a Hadamard matrix.
    - ``skew``: the matrix is to be skew. So is the first block, unless the Paley-Todd set is added.
    - ``types``: a letter for each block: k (skew), s (symmetric), t (twisted) or x (free).
      "twisted" is "txxx", whose matrix is skew in ``family_matrix(family, skew=True)``.
    - ``group``: an abelian group, or the orders of its cyclic factors. By default it is cyclic for
      parameters, and any for an order.
    - ``subgroup_order``: only multiplier subgroups of this order, or 1 for none.
    - ``subgroup``: only this one: a ``MultiplierGroup``, or generators such as ``[74]``.
    - ``tied``: only families with three blocks X, μX, μ²X.
    - ``bordered``: for an order, only families for a bordered array, or with ``False`` none. By
      default they are tried if no plain structure is within reach.
    - ``symmetric``: the matrix is to be symmetric, from the propus array.
    - ``symmetry``: only families that it fixes. In "16:2,3,1,-4" the multiplier 16 carries the
      blocks to the second, the third, the first and the negative of the fourth.
      A list names several, each as text or as a pair such as ``(16, [2, 3, 1, -4])``.
      An automorphism that is no multiplier is the list of the images of the basis.
    - ``method``: only "plain", "aimed", "scanned" or "swept".
    - ``lift``: only lifting from a quotient of this order, or 1 for none.
    - ``threads``: by default one for each core.
    - ``memory``: a cap on the process, in bytes or as in "4GB".

    >>> best = plan_search("331;165,155,155,155;299", skew=True)[0]
    >>> best.predicted_seconds < 1
    True
    >>> plan_search("47;22,22,17;26")[-1].reason
    'no union of orbits has 22 elements'
    """
    request = Request.of(
        target, skew, types, group, subgroup_order, tied, False, subgroup, bordered,
        symmetric, symmetry, method, lift,
    )  # fmt: skip
    return planned(request, Options.of(threads=threads, memory=memory), Ledger())[0]


def planned(request: Request, options: Options, ledger: Ledger) -> tuple[Plan, Queue]:
    """Return the plan of a checked request, and the queue as the plan leaves it."""
    wait_for_gap()
    began = time.monotonic() - compiling_seconds()
    resources = Resources(options.memory, options.threads, options.threads)
    queue = Queue(request, list_structures(request), resources, ledger)
    return plan_of(queue, lambda: time.monotonic() - compiling_seconds() - began), queue


def find_families(
    target: Target,
    *,
    count: SupportsIndex | None = None,
    complete: bool = False,
    skew: bool = False,
    types: str | None = None,
    group: GroupLike | None = None,
    subgroup_order: SupportsIndex | None = None,
    subgroup: Multipliers | None = None,
    tied: bool = False,
    bordered: bool | None = None,
    symmetric: bool = False,
    symmetry: str | Iterable[Any] | None = None,
    method: str | None = None,
    lift: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    timeout: SupportsFloat | None = None,
    memory: str | SupportsIndex | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Search:
    """Return an iterator of verified families, no two of them equivalent under ``full``.

    Afterwards its ``is_complete`` and ``summary`` say what was established. The options that
    choose the families are those of ``plan_search``, and the others are:

    - ``count``: stop after so many families.
    - ``complete``: search to the end, by default in the cyclic group and with no subgroup.
    - ``threads``: by default one for each core.
    - ``memory``: a cap on the process, in bytes or as in "4GB".
    - ``seed``: one seed on one thread gives one result.
    - ``timeout``: give up after so many seconds.
    - ``checkpoint``: a folder in which the search is saved, and from which the same call resumes.
    - ``scheduler``: the address of a Dask cluster to run on.
    - ``progress``: show notes and a bar on standard error.

    >>> families = list(find_families("43;20,17,17;22", count=2, seed=1))
    >>> [family.sizes for family in families]
    [(20, 17, 17), (20, 17, 17)]
    """
    request = Request.of(
        target, skew, types, group, subgroup_order, tied, complete, subgroup, bordered,
        symmetric, symmetry, method, lift,
    )  # fmt: skip
    options = Options.of(seed, count, timeout, threads, memory, checkpoint, scheduler)
    return Search(Run(request, options, Reporter(progress)))


def find_family(
    target: Target,
    *,
    complete: bool = False,
    skew: bool = False,
    types: str | None = None,
    group: GroupLike | None = None,
    subgroup_order: SupportsIndex | None = None,
    subgroup: Multipliers | None = None,
    tied: bool = False,
    bordered: bool | None = None,
    symmetric: bool = False,
    symmetry: str | Iterable[Any] | None = None,
    method: str | None = None,
    lift: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    timeout: SupportsFloat | None = None,
    memory: str | SupportsIndex | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> DifferenceFamily:
    """Return one verified family, or raise ``LookupError``. ``find_families`` has the options.

    >>> family = find_family("239;119,112,106;158", seed=1)
    >>> family.verify().valid, family.subgroup.order
    (True, 7)
    >>> find_family(1324, skew=True, subgroup=[74]).subgroup.generators
    ((74,),)
    """
    search = find_families(
        target, count=1, complete=complete, skew=skew, types=types, group=group,
        subgroup_order=subgroup_order, subgroup=subgroup, tied=tied, bordered=bordered,
        symmetric=symmetric, symmetry=symmetry, method=method, lift=lift, seed=seed,
        threads=threads, timeout=timeout, memory=memory, checkpoint=checkpoint,
        scheduler=scheduler, progress=progress,
    )  # fmt: skip
    with closing(search):
        for family in search:
            return family
    raise LookupError(search.summary)
