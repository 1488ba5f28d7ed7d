"""``sds matrix``: build the Hadamard matrix of each family."""

import argparse
import os
import sys

from sds_sage.cli.console import NO, YES, Subparsers, note, read_input


def register(subparsers: Subparsers) -> None:
    summary = "build and check the Hadamard matrix of each family in a file"
    parser = subparsers.add_parser("matrix", help=summary, description=summary)
    parser.add_argument("file", metavar="FILE", help="families; - for standard input")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        default="-",
        help="write to this file, in the format of its extension (.txt: rows of + and -)",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from sds_sage.formats.writing import check_extension, write, write_stream
    from sds_sage.hadamard import HadamardMatrix, goethals_seidel_matrix
    from sds_sage.model import DifferenceFamily, SdsError

    source, output = arguments.file, arguments.output
    check_extension(HadamardMatrix, output)
    if "-" not in (source, output) and os.path.realpath(source) == os.path.realpath(output):
        raise SdsError(f"{output}: the output would replace the input")
    families = []
    for label, item in read_input(source):
        if not isinstance(item, DifferenceFamily):
            raise SdsError(f"{label}: expected a family, but found a matrix")
        verdict = item.verify()
        if not verdict:
            note(f"{label}: not a difference family: {verdict.reason}")
            return NO
        families.append(item)
    matrices = map(goethals_seidel_matrix, families)
    if output == "-":
        write_stream(matrices, sys.stdout.buffer)
    else:
        write(matrices, output)
    return YES
