"""``sds catalogue`` and ``sds table``: the known families, and what they settle."""

from __future__ import annotations

import argparse
import json
import sys
from typing import TYPE_CHECKING

from sds_sage.cli.console import NO, YES, Subparsers, note

if TYPE_CHECKING:
    from sds_sage.arrays import Goal
    from sds_sage.catalogue import Catalogue
    from sds_sage.model import DifferenceFamily
    from sds_sage.orders.resolver import Resolver

# More families than this scroll off a terminal.
_LONG_LIST = 20


def register(subparsers: Subparsers) -> None:
    summary = "list the known families, each verified"
    listing = subparsers.add_parser("catalogue", help=summary, description=summary)
    listing.add_argument("v", metavar="V", type=int, nargs="?", help="only groups of this order")
    listing.add_argument(
        "--order", metavar="N", type=int, help="only those that give a Hadamard matrix of order N"
    )
    add_goal_options(listing, "only those that give a {} one")
    listing.add_argument(
        "--twisted",
        action="store_true",
        help="only those with a twisted block, from which 'sds matrix --skew' makes a skew one",
    )
    listing.add_argument(
        "--summary", action="store_true", help="a row for each parameter set, without the blocks"
    )
    listing.add_argument(
        "--misprints",
        action="store_true",
        help="list instead the paper's invalid families, as they are printed",
    )
    listing.add_argument("--json", action="store_true", help="print each family as a JSON line")
    add_catalogue_options(listing)
    listing.set_defaults(run=run_catalogue)

    summary = "the paper's Table 1 as it now stands: which parameter sets have a known family"
    table = subparsers.add_parser("table", help=summary, description=summary)
    table.add_argument("--max", metavar="V", type=int, default=131, help="the largest v (131)")
    form = table.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a JSON line for each row")
    form.add_argument("--latex", action="store_true", help="print an array for math mode")
    add_catalogue_options(table)
    table.set_defaults(run=run_table)


def add_goal_options(parser: argparse.ArgumentParser, help: str) -> None:
    """Add the options that ``chosen_goal`` reads. ``help`` has a place for the kind."""
    for kind in "skew", "symmetric":
        parser.add_argument(f"--{kind}", action="store_true", help=help.format(kind))


def chosen_goal(arguments: argparse.Namespace) -> Goal:
    """Return the kind of matrix that is asked for."""
    from sds_sage.arrays import Goal

    return Goal.of(arguments.skew, arguments.symmetric)


def add_catalogue_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that ``chosen_catalogue`` reads."""
    parser.add_argument(
        "--source", metavar="S", help="only this source, such as paper, published or search"
    )
    parser.add_argument(
        "--catalogue",
        metavar="DIR",
        action="append",
        default=[],
        help="also use the .jsonl files in this folder, like those named in SDS_CATALOGUE",
    )


def chosen_catalogue(arguments: argparse.Namespace) -> Catalogue:
    """Return the shipped and the user's families, of the source asked for."""
    from sds_sage.catalogue import known_families

    return known_families.including(*arguments.catalogue)(source=arguments.source)


def chosen_resolver(arguments: argparse.Namespace) -> Resolver:
    """Return the finder of routes. With ``--source`` it takes that source and doubling only."""
    from sds_sage.orders.resolver import Resolver
    from sds_sage.orders.routes import Means

    most = max(Means) if arguments.source is None else Means.CATALOGUE
    return Resolver(chosen_catalogue(arguments), most)


def run_catalogue(arguments: argparse.Namespace) -> int:
    from sds_sage.catalogue.wording import origin
    from sds_sage.formats import family_to_json

    families = _misprints(arguments) if arguments.misprints else _families(arguments)
    if not families:
        note(f"the catalogue has no such family{'' if arguments.misprints else _hint(arguments)}")
        return NO
    if arguments.summary:
        _print_summary(families, arguments.json)
        return YES
    for family in families:
        if arguments.json:
            print(json.dumps(family_to_json(family)))
        else:
            print(f"{family}  [{origin(family)}]" if origin(family) else family)
    if len(families) > _LONG_LIST and sys.stdout.isatty():
        note(f"{len(families)} families; 'sds catalogue --summary' leaves out their blocks")
    return YES


def _families(arguments: argparse.Namespace) -> list[DifferenceFamily]:
    flags = chosen_goal(arguments).flags | {"twisted": arguments.twisted}
    return list(chosen_catalogue(arguments)(arguments.v, order=arguments.order, **flags))


def _misprints(arguments: argparse.Namespace) -> list[DifferenceFamily]:
    from sds_sage.catalogue import misprinted_families
    from sds_sage.model import SdsError

    is_narrowed = chosen_goal(arguments).flags or arguments.twisted or arguments.order is not None
    if arguments.summary or is_narrowed:
        raise SdsError(
            "the misprints are no families, so --order, --skew, --symmetric, --twisted and "
            "--summary do not apply"
        )
    if arguments.source not in (None, "paper"):
        return []
    return [family for family in misprinted_families() if arguments.v in (None, family.group.order)]


def _hint(arguments: argparse.Namespace) -> str:
    """Say what to type if the user may have meant a matrix of that order."""
    v, order, goal = arguments.v, arguments.order, chosen_goal(arguments)
    if arguments.skew and chosen_catalogue(arguments)(v, order=order, twisted=True):
        return " with a skew block; --twisted lists those that give a skew matrix in another way"
    if order is None and v is not None:
        if chosen_catalogue(arguments)(order=v, **goal.flags):
            return (
                "; V is the order of the group, and the families for a Hadamard matrix of order "
                f"{v} are listed by 'sds catalogue --order {v}{goal.option}'"
            )
        order = v
    if order is not None and order > 0 and order % 4 == 0:
        command = f"sds matrix --order {order}{goal.option}"
        return f"; '{command}' tries other routes to a matrix of that order"
    return ""


def _print_summary(families: list[DifferenceFamily], as_json: bool) -> None:
    from sds_sage.catalogue.summary import shelves
    from sds_sage.catalogue.wording import columns

    lines = [["v", "families", "matrix", "skew", "parameters", "group", "source"]]
    for row in shelves(families):
        v, sizes, lambda_ = row.parameters.v, row.parameters.sizes, row.parameters.lambda_
        if as_json:
            fields = {"v": v, "sizes": sizes, "lambda": lambda_, "group": row.group.factors}
            keys = "families", "order", "skew", "symmetric", "twisted", "sources"
            print(json.dumps(fields | {key: getattr(row, key) for key in keys}))
        skew = "yes" if row.skew else "twisted" if row.twisted else "no"
        sources = ", ".join(row.sources)
        cells = v, row.families, row.order or "-", skew, row.parameters, row.group, sources
        lines.append([str(cell) for cell in cells])
    if not as_json:
        print(columns(lines, numeric=3))


def run_table(arguments: argparse.Namespace) -> int:
    from sds_sage.catalogue.table import table_latex, table_rows, table_text

    rows = table_rows(chosen_catalogue(arguments), arguments.max)
    if not rows:
        note(f"there is no prime v = 3 (mod 4) up to {arguments.max}")
        return NO
    if arguments.json:
        for row in rows:
            v, sizes, lambda_ = row.parameters.v, row.parameters.sizes, row.parameters.lambda_
            fields = {"v": v, "sizes": sizes, "lambda": lambda_, "exists": bool(row.sources)}
            print(json.dumps(fields | {"sources": row.sources}))
    else:
        print(table_latex(rows) if arguments.latex else table_text(rows))
    note(f"{sum(bool(row.sources) for row in rows)} of {len(rows)} sets have a known family")
    return YES
