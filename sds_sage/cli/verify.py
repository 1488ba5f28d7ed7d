"""``sds verify``: check families and matrices."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from sds_sage.cli.console import NO, YES, Subparsers, read_input

if TYPE_CHECKING:
    from sds_sage.hadamard import HadamardMatrix
    from sds_sage.model import DifferenceFamily, Verdict


def register(subparsers: Subparsers) -> None:
    summary = "check families and matrices in exact integers"
    parser = subparsers.add_parser("verify", help=summary, description=summary)
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="families or matrices; - for standard input"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line for each object")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from sds_sage.model import DifferenceFamily

    status = YES
    for name in arguments.files:
        for label, item in read_input(name):
            verdict = item.verify()
            if isinstance(item, DifferenceFamily):
                title, fields = _describe_family(item, verdict)
            else:
                title, fields = _describe_matrix(item, verdict)
            fields |= {"valid": verdict.valid, "skew": verdict.skew, "reason": verdict.reason}
            print(json.dumps(fields) if arguments.json else f"{label}: {title}: {verdict.reason}")
            if not verdict:
                status = NO
    return status


def _describe_family(family: DifferenceFamily, verdict: Verdict) -> tuple[str, dict[str, Any]]:
    fields = {"kind": "family", "v": family.group.order, "sizes": family.sizes}
    if not verdict:
        return f"not a difference family in {family.group}", fields
    title = f"valid difference family {family.parameters} in {family.group}"
    return f"{title} with a skew block" if verdict.skew else title, fields


def _describe_matrix(matrix: HadamardMatrix, verdict: Verdict) -> tuple[str, dict[str, Any]]:
    quality = "valid skew-" if verdict.skew else "valid " if verdict else "not a "
    fields = {"kind": "matrix", "order": matrix.order}
    return f"{quality}Hadamard matrix of order {matrix.order}", fields
