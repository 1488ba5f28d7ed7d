"""Writing files, with the form chosen by the extension."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from sds_sage.formats.atomic import replacing
from sds_sage.formats.family_json import family_to_json
from sds_sage.formats.reading import Item
from sds_sage.formats.sign_rows import format_rows
from sds_sage.hadamard import HadamardMatrix
from sds_sage.model import DifferenceFamily, SdsError

_EXTENSIONS = {DifferenceFamily: (".json", ".jsonl"), HadamardMatrix: (".txt",)}


def write(items: Item | Iterable[Item], path: str | os.PathLike[str]) -> None:
    """Write families (``.json``, ``.jsonl``) or matrices (``.txt``), replacing a file atomically.

    A name with no extension takes either kind.
    """
    listed = list(items) if isinstance(items, Iterable) else [items]
    kinds = {type(item) for item in listed}
    if len(kinds) != 1 or not kinds <= _EXTENSIONS.keys():
        raise SdsError("a file holds one or more families, or one or more matrices")
    check_extension(kinds.pop(), path)
    with replacing(path) as stream:
        write_stream(listed, stream)


def check_extension(kind: type[Item], path: str | os.PathLike[str]) -> None:
    """Refuse a file name whose extension names no form for this kind of object."""
    extension = Path(path).suffix.lower()
    if extension and extension not in _EXTENSIONS[kind]:
        known = " or ".join(_EXTENSIONS[kind])
        raise SdsError(f"cannot write a {kind.__name__} as {extension}: use {known}")


def write_stream(items: Iterable[Item], stream: BinaryIO) -> None:
    """Write families as JSON lines, and matrices as ``+``/``-`` rows with a blank line between."""
    for position, item in enumerate(items):
        if isinstance(item, DifferenceFamily):
            stream.write(json.dumps(family_to_json(item)).encode() + b"\n")
            continue
        if position:
            stream.write(b"\n")
        stream.writelines(format_rows(item))
