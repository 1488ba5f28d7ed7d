"""``sds parameters``: list the parameter sets for v."""

import argparse
import json

from sds_sage.cli.console import NO, YES, Subparsers, note


def register(subparsers: Subparsers) -> None:
    summary = "list the parameter sets for a group order"
    parser = subparsers.add_parser("parameters", help=summary, description=summary)
    parser.add_argument("v", metavar="V", type=int, help="the order of the group")
    parser.add_argument(
        "--blocks",
        type=int,
        choices=(2, 3, 4),
        default=3,
        help="2: D-optimal sets; 3 (default): the family P, for a prime V = 3 (mod 4); "
        "4: Goethals-Seidel sets",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line for each set")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from sds_sage.model import paley_parameters, parameter_sets

    v, blocks = arguments.v, arguments.blocks
    found = paley_parameters(v) if blocks == 3 else parameter_sets(v, blocks)
    for parameters in found:
        fields = {"v": v, "sizes": parameters.sizes, "lambda": parameters.lambda_}
        print(json.dumps(fields) if arguments.json else parameters)
    if not found:
        note(f"there is no parameter set with {blocks} blocks for v = {v}")
    return YES if found else NO
