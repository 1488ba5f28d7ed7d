"""The shipped orthogonal designs. docs/orders.md describes the data."""

import json
from functools import cache
from typing import Any, NamedTuple

from sds_sage.catalogue.entries import SHIPPED
from sds_sage.model import SdsError

FORMAT_VERSION = 1
_PATH = SHIPPED / "designs.json"
Sequences = list[list[int]]


class Design(NamedTuple):
    """The arguments of ``fields.seberry``."""

    sequences: Sequences
    q: int


@cache
def _data() -> Any:
    data = json.loads(_PATH.read_bytes())
    if data.get("format") != FORMAT_VERSION:
        raise SdsError(f"{_PATH} is not of format {FORMAT_VERSION}: reinstall sds-sage")
    return data


def shipped_designs() -> dict[int, Design]:
    """Return them by the order of the skew matrix that each gives."""
    designs = (Design(entry["sequences"], entry["q"]) for entry in _data()["designs"])
    return {4 * len(design.sequences[0]) * design.q: design for design in designs}


def shipped_t_matrices() -> dict[int, Sequences]:
    """Return the first rows of circulant T-matrices, by their order."""
    return {len(entry["sequences"][0]): entry["sequences"] for entry in _data()["t_matrices"]}


def shipped_symmetric_design() -> Sequences:
    """Return the design that ``plugging.symmetric_product`` takes."""
    return list(_data()["symmetric"]["sequences"])
