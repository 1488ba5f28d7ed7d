"""What the commands share: exit codes, notes and input files."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from sds_sage.formats.reading import Item

Subparsers: TypeAlias = "argparse._SubParsersAction[Any]"

YES, NO, BAD_INPUT = 0, 1, 2
# As shells report SIGINT and SIGPIPE.
INTERRUPTED, BROKEN_PIPE = 130, 141


def note(message: str) -> None:
    """Print one line on standard error."""
    print("sds:", *message.splitlines(), file=sys.stderr)


def read_input(name: str) -> list[tuple[str, Item]]:
    """Return the objects in a file, or on standard input for ``-``, each after a label."""
    from sds_sage.formats import read, read_stream

    if name == "-":
        name = "standard input"
        items = read_stream(sys.stdin.buffer, name)
    else:
        items = read(name)
    # A file name need not be valid text.
    name = name.encode(errors="replace").decode()
    if len(items) == 1:
        return [(name, items[0])]
    return [(f"{name} #{number}", item) for number, item in enumerate(items, 1)]
