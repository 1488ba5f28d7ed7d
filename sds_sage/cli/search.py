"""``sds plan`` and ``sds search``."""

import argparse
import json
import re
from contextlib import closing
from typing import Any

from sds_sage.cli.console import NO, YES, Subparsers, group_factors, note


def register(subparsers: Subparsers) -> None:
    summary = "predict the time of a search, and rank the structures that it could try"
    plan = subparsers.add_parser("plan", help=summary, description=summary)
    _add_request(plan)
    plan.add_argument("--all", action="store_true", help="list all possible structures")
    plan.add_argument(
        "--impossible", action="store_true", help="list all impossible structures too"
    )
    plan.set_defaults(run=run_plan)

    summary = "search for difference families"
    search = subparsers.add_parser("search", help=summary, description=summary)
    _add_request(search)
    add_running(search)
    search.add_argument("--count", type=int, help="how many inequivalent families (default: 1)")
    search.add_argument("--all", action="store_true", help="a complete search: one of each class")
    search.add_argument("--checkpoint", metavar="DIR", help="save here, and resume from here")
    search.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after so long")
    search.set_defaults(run=run_search)


def _add_request(parser: argparse.ArgumentParser) -> None:
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument(
        "parameters",
        nargs="?",
        metavar="TARGET",
        help='parameters, as in "239;119,112,106;158", or an order, as in 1324',
    )
    target.add_argument(
        "--order", type=int, metavar="N", help="any family that gives a Hadamard matrix of order N"
    )
    parser.add_argument("--skew", action="store_true", help="for a skew-Hadamard matrix")
    parser.add_argument("--symmetric", action="store_true", help="for a symmetric matrix")
    parser.add_argument(
        "--types",
        help="a letter for each block (k skew, s symmetric, t twisted, x free), "
        "or williamson, good, twisted",
    )
    parser.add_argument("--group", type=group_factors, help="the cyclic factors, as in 5,5,11")
    parser.add_argument(
        "--subgroup-order", type=int, metavar="Q", help="the order of the multiplier subgroup"
    )
    parser.add_argument(
        "--subgroup",
        type=_generators,
        metavar="GENERATORS",
        help="the multiplier subgroup itself, as in 74 or 4,11",
    )
    parser.add_argument(
        "--bordered",
        action=argparse.BooleanOptionalAction,
        help="for an order, only (or never) families for a bordered array; "
        "by default they are tried if no plain structure is within reach",
    )
    parser.add_argument("--tied", action="store_true", help="three blocks are X, mX and m^2 X")
    parser.add_argument(
        "--symmetry",
        action="append",
        metavar="M:BLOCKS",
        help="the multiplier M carries the blocks to these, as in 16:2,3,1,-4; may be repeated",
    )
    parser.add_argument("--method", help="only plain, aimed, scanned or swept")
    parser.add_argument("--lift", type=int, metavar="N", help="only from N cosets, or 1 for none")
    add_resources(parser)


def _generators(text: str) -> list[Any]:
    """Return the generators in the argument of ``--subgroup``.

    >>> [_generators(text) for text in ("74", "<4, 11>", "[4 11]", "[[[0,1],[1,0]]]")]
    [[74], [4, 11], [4, 11], [[[0, 1], [1, 0]]]]
    """
    listed = re.sub(r"(?<=\d)\s+(?=[\d-])", ",", text.strip().strip("<>{}"))
    try:
        return list(json.loads(listed if listed.startswith("[") else f"[{listed}]"))
    except (ValueError, RecursionError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not like 74, or 4,11, or images of the basis as in [[[0,1],[1,0]]]"
        ) from None


def add_running(parser: argparse.ArgumentParser) -> None:
    """Add the options of every command that runs searches."""
    parser.add_argument("--seed", type=int, help="one seed on one thread gives one result")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_resources(parser: argparse.ArgumentParser) -> None:
    """Add the options of every command that plans searches."""
    parser.add_argument("--threads", type=int, help="default: all cores")
    parser.add_argument("--memory", metavar="SIZE", help="a cap on the process, such as 4GB")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each result")


def _request(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ["skew", "symmetric", "types", "group", "subgroup_order", "subgroup", "tied"]
    names += "bordered", "symmetry", "method", "lift"
    target = arguments.parameters if arguments.order is None else arguments.order
    return {"target": target} | {name: getattr(arguments, name) for name in names}


def start_gap() -> None:
    """GAP loads in its own process, while this one loads Numba."""
    from sds_sage.algebra import gap_process

    gap_process.start_gap()


def run_plan(arguments: argparse.Namespace) -> int:
    start_gap()
    from sds_sage.search.api import planned
    from sds_sage.search.running.options import Options
    from sds_sage.search.schedule.ledger import Ledger
    from sds_sage.search.schedule.plan import SHORT_TABLE_ROWS
    from sds_sage.search.structures.request import Request
    from sds_sage.search.structures.subgroups import cut_warning

    request = Request.of(**_request(arguments))
    options = Options.of(threads=arguments.threads, memory=arguments.memory)
    plan, _ = planned(request, options, Ledger())
    possible = [entry for entry in plan if entry.reason is None]
    is_full = arguments.all or arguments.impossible or arguments.json
    if arguments.json:
        for entry in plan if arguments.impossible else possible:
            print(json.dumps(entry.to_json()))
    else:
        print(plan.table(impossible=arguments.impossible) if is_full else plan, flush=True)
    if not is_full and len(possible) > SHORT_TABLE_ROWS:
        note(f"{len(possible) - SHORT_TABLE_ROWS} slower structure(s); --all lists them")
    if not arguments.impossible and (is_full or not possible):
        # One example of each reason, whatever its numbers.
        examples = {re.sub(r"\d+", "", p.reason): p for p in reversed(plan) if p.reason}
        for entry in examples.values():
            note(str(entry))
        if more := len(plan) - len(possible) - len(examples):
            note(f"{more} more impossible structure(s); --impossible lists them")
    if warning := cut_warning(request):
        note(warning)
    return YES if possible else NO


def run_search(arguments: argparse.Namespace) -> int:
    start_gap()
    from sds_sage.formats import family_to_json
    from sds_sage.search import find_families

    names = "seed", "count", "timeout", "checkpoint", "scheduler", "threads", "memory"
    options = {name: getattr(arguments, name) for name in names} | {"complete": arguments.all}
    if arguments.count is None and not arguments.all:
        options["count"] = 1
    found = []
    with closing(find_families(**_request(arguments), **options, progress=True)) as search:
        for family in search:
            print(json.dumps(family_to_json(family)) if arguments.json else family, flush=True)
            found.append(family)
    note(search.summary)
    if arguments.all:
        from sds_sage.equivalence.classification import alternation_note

        if text := alternation_note(found):
            note(text)
    return YES if found else NO
