"""Add finds and a survey's record to a catalogue: ``python -m sds_sage.survey.merge SOURCE``."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sds_sage.arrays import Goal
from sds_sage.catalogue import known_families
from sds_sage.catalogue.collection import gives, is_twisted, order_given
from sds_sage.catalogue.entries import SHIPPED, folder_entries
from sds_sage.formats import read, read_stream
from sds_sage.machine.folders import locked_folder
from sds_sage.model import DifferenceFamily, SdsError
from sds_sage.model.family import as_family
from sds_sage.model.parameters import is_bordered
from sds_sage.survey.keeping import append_family
from sds_sage.survey.record import PRICES, Status, read_record, write_record
from sds_sage.survey.targets import Target


def merge(source: str, into: Path, command: str | None = None) -> Iterator[str]:
    """Take in a survey's folder, a file of families or ``-``, and say what becomes of each.

    A survey that is running is only read. ``command`` is for the families that have none.
    """
    folder = Path(source)
    if folder.is_dir():
        # The record comes first, as a survey drops a target from it after writing the find.
        record, families = read_record(folder), [e.family for e in folder_entries(folder)]
    else:
        items = read_stream(sys.stdin.buffer, "the input") if source == "-" else read(source)
        record, families = {}, [as_family(item) for item in items]
    commands = [_command(family, command) for family in map(_verified, families)]
    placed = [(f, *_place(f, by), by) for f, by in zip(families, commands, strict=True)]
    with locked_folder(into, "the catalogue"):
        ours, catalogue = read_record(into), known_families.including(into)
        for family, target, name, found_by in placed:
            if target.among(catalogue):
                yield f"{target.name}: already there"
            else:
                append_family(into / name, family, found_by)
                yield f"{target.name}: added to {name}"
        for name, status in record.items():
            ours[name] = _better(ours.get(name), status)
        still_open = {n: s for n, s in ours.items() if not Target.named(n).among(catalogue)}
        write_record(into, still_open)
    if record:
        yield f"{len(record.keys() & still_open.keys())} open target(s) merged into the record"


def _verified(family: DifferenceFamily) -> DifferenceFamily:
    if not (verdict := family.verify()):
        raise SdsError(f"not a difference family: {verdict.reason}")
    return family


def _place(family: DifferenceFamily, command: str) -> tuple[Target, str]:
    """Return the target that a family meets, and the name of its file."""
    if (order := order_given(family)) is None:
        raise SdsError(f"a family with the parameters {family.parameters} gives no Hadamard matrix")
    if family.parameters.paley_todd_copies and not is_bordered(family.parameters):
        return Target(family.parameters), "paley.jsonl"
    if "--symmetric" not in command and is_twisted(family):
        return Target(order, Goal.SKEW), "twisted.jsonl"
    goals = [Goal.SYMMETRIC] if "--symmetric" in command else []
    goals += Goal.SKEW, Goal.PLAIN
    target = Target(order, next(goal for goal in goals if gives(family, goal)))
    return target, "bordered.jsonl" if is_bordered(family.parameters) else target.file_name


def _command(family: DifferenceFamily, given: str | None) -> str:
    command = family.provenance.get("command") or given
    if not command:
        raise SdsError(f"{family.parameters} needs --command, with the command that found it")
    return str(command)


def _better(ours: Status | None, theirs: Status) -> Status:
    """Keep the longer search, with the incoming prices. Times are not added: they may overlap."""
    theirs = replace(theirs, untried=[])
    if ours is None:
        return theirs
    best = max(theirs, ours, key=lambda status: (status.is_ranked, status.seconds))
    names = "exhausted", "exhausted_keys"
    both: Any = {n: list(dict.fromkeys(getattr(ours, n) + getattr(theirs, n))) for n in names}
    if theirs.is_ranked:
        both |= {name: getattr(theirs, name) for name in PRICES}
    return replace(best, **both)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m sds_sage.survey.merge", description=__doc__)
    parser.add_argument(
        "sources", nargs="+", metavar="SOURCE", help="a survey's folder, a file of families, or -"
    )
    parser.add_argument("--command", help="the command that found the families without one")
    parser.add_argument("--into", type=Path, default=SHIPPED, help="default: the shipped folder")
    arguments = parser.parse_args(argv)
    try:
        for source in arguments.sources:
            for line in merge(source, arguments.into, arguments.command):
                print(line)
    except (SdsError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
