"""A structure: the families with given parameters that a group Γ of symmetries fixes."""

import json
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sds_sage.algebra import BlockOrbit, normaliser, paley_todd_set
from sds_sage.model import AbelianGroup, DifferenceFamily, MultiplierGroup, Parameters
from sds_sage.search.structures.coordinates import Array, Coordinates, Images, coordinates_of
from sds_sage.search.structures.slot import FREE, TWISTED, Slot, permutation_of
from sds_sage.search.structures.symmetries import Positions, Ties

# Each image costs a pool's block about a nanosecond, so more would outweigh the walk.
MOST_IMAGES = 512
# The elements of the first block at each of some positions.
Solution = dict[Positions, Array]


@dataclass(frozen=True)
class Structure:
    """Γ holds a ``subgroup`` H that fixes every block, and what the ``types`` ask of each.

    If it holds more, the ``ties`` are its orbits on the blocks. The blocks at ``paley_todd`` are
    that set, and stand apart.
    """

    parameters: Parameters
    types: str
    subgroup: MultiplierGroup
    paley_todd: Positions = ()
    ties: Ties = ()

    @property
    def group(self) -> AbelianGroup:
        return self.subgroup.group

    @cached_property
    def slots(self) -> dict[Positions, Slot]:
        """What is searched for, under the positions of the blocks that it supplies."""
        searched = (i for i in range(len(self.types)) if i not in self.paley_todd)
        ties = self.ties or [((i,), BlockOrbit(self.subgroup)) for i in searched]
        return {
            # The copies of a skew or symmetric block are so too.
            at: Slot(own, self.parameters.sizes[at[0]], min(self.types[i] for i in at), twists)
            for at, (own, twists) in sorted(ties, key=lambda tie: len(tie[0]))
        }

    @cached_property
    def automorphisms(self) -> MultiplierGroup:
        """With -1 they generate all that Γ applies."""
        return _generated(self.subgroup, tuple(orbit for _, orbit in self.ties))

    @property
    def coordinates(self) -> Coordinates:
        return coordinates_of(self.automorphisms)

    @property
    def lambda_(self) -> int:
        """What the difference counts of the searched blocks add up to."""
        return self.parameters.lambda_ - len(self.paley_todd) * (self.parameters.v - 3) // 4

    @property
    def power_sum(self) -> int:
        """What the powers |χ(X)|² of the searched blocks add up to."""
        return sum(slot.size * slot.copies for slot in self.slots.values()) - self.lambda_

    @property
    def images(self) -> Images:
        """The automorphisms that carry one family of this structure to another."""
        slots = self.slots.values()
        images = _images(self.automorphisms, frozenset(slot.subgroup for slot in slots))
        for core in {slot.orbits[-1] for slot in slots if slot.type == TWISTED}:
            images = images.only(np.all(np.isin(images.automorphisms[:, core], core), axis=1))
        return images

    @property
    def widest(self) -> "Structure":
        """The structure that holds every family of these parameters and types in this group."""
        return Structure(self.parameters, self.types, MultiplierGroup(self.group))

    @cached_property
    def signature(self) -> tuple[object, ...]:
        """What two structures share if they differ only in generators or in the order of blocks."""
        slots = sorted(
            (s.size, s.type, s.copies, s.subgroup.partition) for s in self.slots.values()
        )
        return self.group, len(self.paley_todd), self.coordinates.classes.partition, *slots

    @cached_property
    def key(self) -> str:
        """The name under which this structure is stored. ``keys.py`` reads it."""
        orbits = [[at, own.generators, twists] for at, (own, twists) in self.ties]
        parts = self.group.factors, self.parameters.sizes, self.types, self.subgroup.generators
        ties = {"orbits": orbits} if orbits else None
        return json.dumps([*parts, self.paley_todd, ties], separators=(",", ":"))

    def family(self, solution: Solution) -> DifferenceFamily:
        """Return the blocks that a solution stands for, unverified."""
        blocks = {i: list(paley_todd_set(self.group)) for i in self.paley_todd}
        for at, elements in solution.items():
            blocks |= zip(at, self.slots[at].carriers[:, elements].tolist(), strict=True)
        fixed = self.subgroup.order > 1 and all(map(self.subgroup.fixes, blocks.values()))
        ordered = [blocks[i] for i in sorted(blocks)]
        return DifferenceFamily(self.group, ordered, self.subgroup if fixed else None)

    def __str__(self) -> str:
        group, order = self.group, self.subgroup.order
        subgroup = (
            f"subgroup <{multiplier_names(group, self.subgroup.generators)}> of order {order}"
        )
        parts = [f"{self.parameters} in {group}", subgroup if order > 1 else "no subgroup"]
        if set(self.types) != {FREE}:
            parts.append(f"types {self.types}")
        if self.paley_todd:
            parts.append(f"Paley-Todd as {_block_names(self.paley_todd)}")
        for at, (own, twists) in self.ties:
            more = own.generators[len(self.subgroup.generators) :]
            named = {"tied": twists, "fixed": more}
            words = [f"{how} by {multiplier_names(group, by)}" for how, by in named.items() if by]
            if words:
                parts.append(f"{_block_names(at)} {' and '.join(words)}")
        return ", ".join(parts)

    def to_json(self) -> dict[str, Any]:
        """Return the fields that ``sds plan --json`` gives for a structure."""
        return {
            "v": self.parameters.v,
            "sizes": list(self.parameters.sizes),
            "lambda": self.parameters.lambda_,
            "group": list(self.group.factors),
            "types": self.types,
            "subgroup_order": self.subgroup.order,
            "paley_todd_blocks": list(self.paley_todd),
            "tied_blocks": [i for at, _ in self.ties if len(at) > 1 for i in at],
        }


def multiplier_names(group: AbelianGroup, multipliers: tuple[tuple[int, ...], ...]) -> str:
    """Return each as a residue, or as the images of the basis in brackets."""
    names = ("".join(map(group.element_name, images)).replace(" ", "") for images in multipliers)
    return ",".join(name if group.rank == 1 else f"[{name}]" for name in names)


@lru_cache(maxsize=1024)
def _generated(subgroup: MultiplierGroup, orbits: tuple[BlockOrbit, ...]) -> MultiplierGroup:
    """Take only the generators that merge classes, so that structures share their coordinates."""
    larger = subgroup
    twists = sorted(twist for orbit in orbits for twist in orbit.twists)
    for images in twists + [images for own, _ in orbits for images in own.generators]:
        labels = coordinates_of(larger).labels
        if (labels[permutation_of(larger.group, images)] != labels).any():
            larger = _extended(larger, images)
    return larger


@lru_cache(maxsize=1024)
def _extended(subgroup: MultiplierGroup, images: tuple[int, ...]) -> MultiplierGroup:
    return MultiplierGroup(subgroup.group, [*subgroup.generators, images])


@lru_cache(maxsize=16)
def _images(automorphisms: MultiplierGroup, stabilisers: frozenset[MultiplierGroup]) -> Images:
    generators = normaliser(automorphisms, MOST_IMAGES).permutations
    images = Images.generated_by(generators, coordinates_of(automorphisms))
    for own in stabilisers - {automorphisms}:
        for generator in own.permutations:
            labels = own.orbit_labels[images.automorphisms]
            images = images.only((labels == labels[:, generator]).all(axis=1))
    return images


def _block_names(positions: Positions) -> str:
    return f"block{'s' * (len(positions) > 1)} {','.join(str(i + 1) for i in positions)}"
