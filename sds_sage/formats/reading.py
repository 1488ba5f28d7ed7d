"""Reading files, with the form detected from the content."""

import os
import re
from typing import BinaryIO

from sds_sage.formats.family_json import parse_families
from sds_sage.formats.hex_rows import looks_like_hex, parse_hex
from sds_sage.formats.options import Options
from sds_sage.formats.sign_rows import parse_matrices
from sds_sage.hadamard import HadamardMatrix
from sds_sage.model import DifferenceFamily, SdsError
from sds_sage.model.limits import MAX_FILE_BYTES

Item = DifferenceFamily | HadamardMatrix

# How each form begins, and its parser. The first that matches is used.
_PARSERS = (
    (re.compile(r"\s*[{\[]"), parse_families),
    (re.compile(r"\s*[+-]"), parse_matrices),
)
_CHUNK_BYTES = 2**24


def read(path: str | os.PathLike[str]) -> list[Item]:
    """Return the families or matrices in a file, unverified."""
    with open(path, "rb") as stream:
        return read_stream(stream, os.fspath(path))


def read_stream(stream: BinaryIO, name: str) -> list[Item]:
    """Return the families or matrices in a stream; errors begin with its name."""
    try:
        return parse(_text(stream))
    except SdsError as error:
        raise SdsError(f"{name}: {error}") from None


def parse(text: str) -> list[Item]:
    """Return the families or matrices in a text, at least one.

    >>> parse('{"format": 1, "group": [7], "blocks": [[1, 2, 4]]}')[0].sizes
    (3,)
    """
    if looks_like_hex(text[: 2**16].encode()):
        return list(parse_hex(text.encode(), Options()))
    for beginning, parser in _PARSERS:
        if beginning.match(text) and (items := list[Item](parser(text))):
            return items
    if not text.strip():
        raise SdsError("the input is empty")
    raise SdsError("found neither a family in JSON nor a matrix in rows of + and -")


def _text(stream: BinaryIO) -> str:
    content = bytearray()
    while chunk := stream.read(_CHUNK_BYTES):
        content += chunk
        if len(content) > MAX_FILE_BYTES:
            raise SdsError(f"the input is above the limit of {MAX_FILE_BYTES} bytes")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise SdsError(f"not UTF-8 text (byte {error.start + 1})") from None
