"""``sds canonical`` and ``sds classify``: canonical forms and equivalence classes."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from sds_sage.cli.console import (
    NO,
    YES,
    Subparsers,
    add_reading_options,
    check_output,
    note,
    read_input,
)

if TYPE_CHECKING:
    from sds_sage.equivalence.classification import Classification
    from sds_sage.equivalence.relations import Item, Relation

_MOVES = (
    "multiplier: shift and permute blocks, and apply one group automorphism to all. full: also "
    "negate or complement single blocks. hadamard: permute and negate the rows and columns of a "
    "matrix, or of a family's matrix."
)


def register(subparsers: Subparsers) -> None:
    summary = "print the digest of each canonical form, and the number of automorphisms"
    canonical = subparsers.add_parser("canonical", help=summary, description=summary, epilog=_MOVES)
    _add_options(canonical, "the relation; may be left out for matrices")
    canonical.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="also write the canonical families or matrices, in the format of the extension",
    )
    canonical.set_defaults(run=run_canonical)

    summary = "sort families or matrices into equivalence classes"
    classify = subparsers.add_parser("classify", help=summary, description=summary, epilog=_MOVES)
    _add_options(classify, "the relation (default: all that apply, side by side)")
    classify.set_defaults(run=run_classify)


def _add_options(parser: argparse.ArgumentParser, by_help: str) -> None:
    option = parser.add_argument
    option("files", metavar="FILE", nargs="+", help="families or matrices; - for standard input")
    option("--by", choices=("multiplier", "full", "hadamard"), help=by_help)
    option("--transpose", action="store_true", help="under hadamard, allow transposing too")
    option("--witnesses", action="store_true", help="also print the moves, each of them checked")
    option("--threads", type=int, metavar="N", help="for large matrices (default: one a core)")
    option("--timeout", type=float, metavar="SECONDS", help="leave a matrix undecided after this")
    option("--json", action="store_true", help="print JSON")
    add_reading_options(parser)


def run_canonical(arguments: argparse.Namespace) -> int:
    from sds_sage.equivalence.relations import checked_move
    from sds_sage.formats import write

    labels, items = _read(arguments)
    relation = _relation(arguments, arguments.by, items)
    if not _all_valid(labels, items):
        return NO
    _check_applies(relation, labels, items)
    if arguments.output is not None:
        _check_output(arguments, relation)
    status, representatives = YES, []
    for label, item in zip(labels, items, strict=True):
        subject = relation.subject(item)
        try:
            form: Any = relation.form(subject)
        except TimeoutError as error:
            status = NO
            fields: dict[str, Any] = {"digest": None, "automorphisms": None, "reason": str(error)}
            print(json.dumps(fields) if arguments.json else f"{label}: undecided: {error}")
            continue
        fields = {"digest": form.digest, "automorphisms": form.automorphisms}
        line = f"{label}: {form.digest}, {_count(form.automorphisms, 'automorphism')}"
        if arguments.witnesses or arguments.output is not None:
            representative = form.matrix if relation.name == "hadamard" else form.family
            move = checked_move(form.move, subject, representative)
            if arguments.witnesses:
                fields["witness"], line = move.to_json(), f"{line}\n  {move}"
            if arguments.output is not None:
                representatives.append(representative)
        print(json.dumps(fields) if arguments.json else line, flush=relation.name == "hadamard")
    if arguments.output is not None:
        if status == YES:
            write(representatives, arguments.output)
        else:
            note(f"{arguments.output} is not written, as a form is undecided")
    return status


def run_classify(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    from sds_sage.equivalence.classification import sort_into_classes

    labels, items = _read(arguments)
    if not _all_valid(labels, items):
        return NO
    results = {}
    for relation in _relations_to_show(arguments, labels, items):
        # Shown only on a terminal, and only when the work takes a while.
        with tqdm(total=len(items), desc=relation.name, disable=None, delay=2, leave=False) as bar:
            results[relation.name] = sort_into_classes(items, relation, bar.update)
    if arguments.json:
        records = {name: _record(result, arguments.witnesses) for name, result in results.items()}
        print(json.dumps(records[arguments.by] if arguments.by else records))
    else:
        _print_table(labels, results)
        for name, result in results.items() if arguments.witnesses else ():
            for source, target, witness in result.graph.edges(data="witness"):
                print(f"{name}: {labels[source]} -> {labels[target]}: {witness}")
    undecided = {position for result in results.values() for position in result.undecided}
    if undecided:
        note(f"out of time: {_count(len(undecided), 'object')} undecided")
    return NO if undecided else YES


def _read(arguments: argparse.Namespace) -> tuple[list[str], list[Item]]:
    found = [pair for name in arguments.files for pair in read_input(name, arguments)]
    return [label for label, _ in found], [item for _, item in found]


def _relation(arguments: argparse.Namespace, name: str | None, items: list[Item]) -> Relation:
    from sds_sage.equivalence.effort import Effort
    from sds_sage.equivalence.relations import Relation

    # Among all relations side by side, transposing is meant for the one that has it.
    transpose = arguments.transpose and name in (arguments.by, "hadamard")
    return Relation(name, items, transpose, Effort(arguments.threads, arguments.timeout))


def _relations_to_show(
    arguments: argparse.Namespace, labels: list[str], items: list[Item]
) -> list[Relation]:
    from sds_sage.equivalence.relations import RELATIONS
    from sds_sage.model import DifferenceFamily, SdsError

    has_matrix = not all(isinstance(item, DifferenceFamily) for item in items)
    names = [arguments.by] if arguments.by else ["hadamard"] if has_matrix else RELATIONS
    relations = [_relation(arguments, name, items) for name in names]
    try:
        _check_applies(relations[-1], labels, items)
    except SdsError as error:
        if len(relations) == 1:
            raise
        note(f"{relations.pop().name} is left out: {error}")
    return relations


def _all_valid(labels: list[str], items: list[Item]) -> bool:
    from sds_sage.equivalence.relations import check_valid
    from sds_sage.model import SdsError

    for label, item in zip(labels, items, strict=True):
        try:
            check_valid(item)
        except SdsError as error:
            note(f"{label}: {error}")
            return False
    return True


def _check_applies(relation: Relation, labels: list[str], items: list[Item]) -> None:
    from sds_sage.model import SdsError

    for label, item in zip(labels, items, strict=True):
        try:
            relation.check_applies(item)
        except SdsError as error:
            raise SdsError(f"{label}: {error}") from None


def _check_output(arguments: argparse.Namespace, relation: Relation) -> None:
    from sds_sage.hadamard import HadamardMatrix
    from sds_sage.model import DifferenceFamily, SdsError

    output = arguments.output
    if output == "-":
        raise SdsError("standard output takes the digests, so -o needs a file")
    kind = HadamardMatrix if relation.name == "hadamard" else DifferenceFamily
    check_output(kind, output, arguments.files)


def _record(result: Classification, with_witnesses: bool) -> dict[str, Any]:
    record: dict[str, Any] = {"classes": result.classes}
    if result.undecided:
        record["undecided"] = result.undecided
    if with_witnesses:
        record["digests"] = [form.digest for form in result.forms]
        record["automorphisms"] = [form.automorphisms for form in result.forms]
        record["witnesses"] = [
            {"from": source, "to": target, "move": witness.to_json()}
            for source, target, witness in result.graph.edges(data="witness")
        ]
    return record


def _print_table(labels: list[str], results: dict[str, Classification]) -> None:
    """Print a row for each object, with the number of its class under each relation."""
    columns = [["", *labels, "classes"]]
    for name, result in results.items():
        cells = ["undecided"] * len(labels)
        for number, members in enumerate(result.classes, 1):
            for position in members:
                cells[position] = str(number)
        bound = "at least " if result.undecided else ""
        columns.append([name, *cells, f"{bound}{len(result.classes)}"])
    first, *widths = (max(map(len, column)) for column in columns)
    for label, *cells in zip(*columns, strict=True):
        print(label.ljust(first), *map(str.rjust, cells, widths), sep="  ")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
