"""``sds catalogue``: the known families."""

from __future__ import annotations

import argparse
import json

from sds_sage.cli.console import NO, YES, Subparsers, note


def register(subparsers: Subparsers) -> None:
    summary = "list the known families, each verified"
    parser = subparsers.add_parser("catalogue", help=summary, description=summary)
    parser.add_argument("v", metavar="V", type=int, nargs="?", help="only groups of this order")
    parser.add_argument("--source", help="only this source: paper or search")
    parser.add_argument("--json", action="store_true", help="print each family as a JSON line")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from sds_sage.catalogue import known_families
    from sds_sage.formats import family_to_json

    families = known_families(arguments.v, source=arguments.source)
    for family in families:
        print(json.dumps(family_to_json(family)) if arguments.json else family.parameters)
    if not families:
        note("the catalogue has no such family")
    return YES if families else NO
