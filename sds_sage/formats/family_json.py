"""The versioned JSON form of a family, described in docs/formats.md."""

import json
import re
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from sds_sage.model import AbelianGroup, DifferenceFamily, MultiplierGroup, SdsError
from sds_sage.model.integers import as_integers, as_tuple, is_integer

FORMAT_VERSION = 1
_OWN_KEYS = frozenset({"format", "group", "blocks", "subgroup", "representatives"})
_VISIBLE = re.compile(r"\S")

# The families of one file mostly share a subgroup, whose tables are then built once.
_multiplier_group = lru_cache(maxsize=16)(MultiplierGroup)


def family_to_json(family: DifferenceFamily) -> dict[str, Any]:
    """Return a family as JSON data, with its provenance as further keys.

    >>> family_to_json(DifferenceFamily(7, [[1, 2, 4]], MultiplierGroup(7, [2])))
    {'format': 1, 'group': [7], 'blocks': [[1, 2, 4]],
     'subgroup': {'order': 3, 'generators': [2]}, 'representatives': [[1]]}
    """
    group, subgroup, provenance = family.group, family.subgroup, family.provenance
    if clashes := _OWN_KEYS & provenance.keys():
        raise SdsError(f'the provenance key "{min(clashes)}" is reserved by the format')
    data: dict[str, Any] = {
        "format": FORMAT_VERSION,
        "group": list(group.factors),
        "blocks": [_encode(group, block) for block in family.blocks],
    }
    if subgroup is not None:
        generators = [g[0] if group.rank == 1 else _encode(group, g) for g in subgroup.generators]
        data["subgroup"] = {"order": subgroup.order, "generators": generators}
        data["representatives"] = [
            _encode(group, subgroup.representatives(block)) for block in family.blocks
        ]
    return data | provenance


def family_from_json(data: Mapping[str, Any]) -> DifferenceFamily:
    """Return the family in JSON data, unverified.

    The blocks decide. Representatives are used only when the blocks are absent, and a subgroup
    that does not fix the blocks is dropped, so that an edited family is judged as it stands.

    >>> data = {"group": [7], "subgroup": {"generators": [2]}, "representatives": [[0, 3]]}
    >>> family_from_json(data).blocks
    ((0, 3, 5, 6),)
    """
    if not isinstance(data, Mapping):
        raise SdsError(f"a family in JSON is an object, not {reprlib.repr(data)}")
    version = data.get("format", FORMAT_VERSION)
    if type(version) is bool or version != FORMAT_VERSION:
        raise SdsError(
            f"unknown format {reprlib.repr(version)}: this version reads format {FORMAT_VERSION}"
        )
    group = AbelianGroup(_required(data, "group", "a family"))
    subgroup = _subgroup(group, data.get("subgroup"))
    if subgroup is not None and "blocks" not in data and "representatives" in data:
        blocks = [subgroup.expand(r) for r in _decode_blocks(group, data["representatives"])]
    else:
        blocks = _decode_blocks(group, _required(data, "blocks", "a family"))
    if subgroup is not None and not all(
        map(subgroup.fixes, DifferenceFamily(group, blocks).blocks)
    ):
        subgroup = None
    provenance = {key: value for key, value in data.items() if key not in _OWN_KEYS}
    return DifferenceFamily(group, blocks, subgroup, provenance)


def parse_families(text: str) -> Iterator[DifferenceFamily]:
    """Yield the families in a run of JSON objects, or arrays of them, however it is laid out."""
    for number, data in enumerate(_objects(text), 1):
        try:
            yield family_from_json(data)
        except SdsError as error:
            raise SdsError(f"family {number}: {error}") from None


def _objects(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder()
    position = 0
    while start := _VISIBLE.search(text, position):
        try:
            value, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise SdsError(f"invalid JSON at {place}: {error.msg}") from None
        except RecursionError:
            raise SdsError("the JSON is nested too deeply") from None
        except ValueError:
            raise SdsError("the JSON holds a number with too many digits") from None
        yield from value if isinstance(value, list) else [value]


def _required(data: Mapping[str, Any], key: str, owner: str) -> Any:
    if key not in data:
        raise SdsError(f'{owner} in JSON needs the key "{key}"')
    return data[key]


def _subgroup(group: AbelianGroup, data: Any) -> MultiplierGroup | None:
    if data is None:
        return None
    if isinstance(data, Mapping):
        data = _required(data, "generators", "a subgroup")
    generators = tuple(
        g if is_integer(g) else _decode(group, g, "a generator")
        for g in as_tuple(data, "the generators")
    )
    return _multiplier_group(group, generators)


def _encode(group: AbelianGroup, elements: Sequence[int]) -> list[Any]:
    return list(elements if group.rank == 1 else group.coordinates(elements).tolist())


def _decode_blocks(group: AbelianGroup, blocks: Any) -> list[tuple[int, ...]]:
    numbered = enumerate(as_tuple(blocks, "the blocks"), 1)
    return [_decode(group, block, f"block {number}") for number, block in numbered]


def _decode(group: AbelianGroup, elements: Any, name: str) -> tuple[int, ...]:
    if group.rank == 1:
        return as_integers(elements, name)
    points = [as_integers(x, f"an element of {name}") for x in as_tuple(elements, name)]
    for point in points:
        if len(point) != group.rank:
            raise SdsError(f"{name} has an element with {len(point)} coordinates, not {group.rank}")
        if not all(0 <= c < m for c, m in zip(point, group.factors, strict=True)):
            raise SdsError(f"{name} has the element {point}, out of the range of {group}")
    return tuple(group.index(points).tolist()) if points else ()
