"""``sds catalogue`` and ``sds table``: the known families, and what they settle."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING

from sds_sage.cli.console import NO, YES, Subparsers, note

if TYPE_CHECKING:
    from sds_sage.catalogue import Catalogue
    from sds_sage.model import DifferenceFamily


def register(subparsers: Subparsers) -> None:
    summary = "list the known families, each verified"
    listing = subparsers.add_parser("catalogue", help=summary, description=summary)
    listing.add_argument("v", metavar="V", type=int, nargs="?", help="only groups of this order")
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


def add_catalogue_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that ``chosen_catalogue`` reads."""
    parser.add_argument("--source", metavar="S", help="only this source, such as paper or search")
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


def run_catalogue(arguments: argparse.Namespace) -> int:
    from sds_sage.catalogue import misprinted_families
    from sds_sage.formats import family_to_json

    if arguments.misprints:
        families = [f for f in misprinted_families() if arguments.v in (None, f.group.order)]
        if arguments.source not in (None, "paper"):
            families = []
    else:
        families = list(chosen_catalogue(arguments)(arguments.v))
    for family in families:
        print(json.dumps(family_to_json(family)) if arguments.json else _line(family))
    if not families:
        note("the catalogue has no such family")
    return YES if families else NO


def _line(family: DifferenceFamily) -> str:
    provenance = family.provenance
    keys = "source", "place", "misprint", "note", "command"
    origin = "; ".join(str(provenance[key]) for key in keys if key in provenance)
    # A user's text must not break the line or drive the terminal.
    origin = "".join(letter if letter.isprintable() else " " for letter in origin)
    return f"{family}  [{origin}]" if origin else str(family)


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
