"""Time the classical search: random unions of orbits, a spectral test and hash matching.

For a prime v and three or four blocks. The first block, or the pairs from the first two, fill a
hash table, and pairs from the last two are streamed past it. The table grows fourfold whenever the
stream has taken as long as a larger table would take to build.
"""

import argparse
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchmarks import classical_kernels as kernels
from benchmarks.cases import CASES, Case, matching_cases, positive_integer, positive_seconds
from benchmarks.classical_kernels import Bytes, Hashes
from sds_sage.algebra import multiplier_subgroups
from sds_sage.model import DifferenceFamily, MultiplierGroup, Parameters, SdsError
from sds_sage.model.integers import prime_power_base

FIRST_TABLE_BITS = 12
TABLE_BITS = 24
STREAM_LIST = 2048
BATCH = 2**14
# A walk that passes no block in so many steps has, in practice, none to find.
WALK_STEPS = 2**22


@dataclass(frozen=True)
class Outcome:
    """A verified family, or on time-out ``None`` and the time that the measured rates predict."""

    family: DifferenceFamily | None
    seconds: float
    entries_per_second: float = math.nan
    probes_per_second: float = math.nan
    bits: float = math.nan

    def __str__(self) -> str:
        if self.family is not None:
            return f"{self.seconds:.2f} s"
        return (
            f"about {self.seconds:.1e} s, extrapolated: a match in 2^{self.bits:.1f}, "
            f"{self.entries_per_second:.1e} table entries/s, {self.probes_per_second:.1e} probes/s"
        )


class OrbitTables:
    """The nonzero orbits of a subgroup, with their character sums and the classes of shifts."""

    def __init__(self, subgroup: MultiplierGroup, rng: np.random.Generator) -> None:
        v = subgroup.group.order
        self.orbits = np.array(subgroup.orbits[1:], dtype=np.int64)
        self.negatives = subgroup.orbit_labels[v - self.orbits[:, 0]] - 1
        self.leaders = np.flatnonzero(np.arange(len(self.orbits)) <= self.negatives)
        self.shifts = self.orbits[self.leaders, 0]
        sums = np.exp(2j * np.pi / v * self.orbits[:, :, np.newaxis] * self.shifts).sum(axis=1)
        self.spectra = np.hstack([sums.real, sums.imag])
        self.weights = rng.integers(2**64, size=len(self.shifts), dtype=np.uint64)

    def hashes(self, vectors: NDArray[np.int32]) -> Hashes:
        """Hash linearly, so that the hash of a sum is the sum of the hashes."""
        return vectors.astype(np.uint64) @ self.weights


class BlockSource:
    """Random unions of orbits of one size that pass the spectral test."""

    def __init__(
        self, tables: OrbitTables, size: int, skew: bool, bound: int, rng: np.random.Generator
    ) -> None:
        self.tables, self.skew, self.bound, self.rng = tables, skew, bound, rng
        orbit_count, orbit_size = tables.orbits.shape
        count, remainder = divmod(size, orbit_size)
        if remainder > 1 or not 0 < count < orbit_count:
            raise SdsError(f"orbits of size {orbit_size} give no choice of blocks of size {size}")
        self.has_zero = remainder == 1
        if not skew:
            self.inside, self.outside = np.split(rng.permutation(orbit_count), [count])
        elif 2 * size == tables.orbits.size and orbit_size % 2 == 1:
            self.inside, self.outside = tables.leaders.copy(), tables.negatives[tables.leaders]
        else:
            raise SdsError("a skew block needs size (v - 1)/2 and a subgroup of odd order")

    def draw(self, count: int) -> tuple[Bytes, Hashes]:
        """Return blocks, as bit masks over the orbits, and their hashes."""
        blocks = np.empty((count, (len(self.tables.orbits) + 7) // 8), dtype=np.uint8)
        hashes = np.empty(count, dtype=np.uint64)
        done = 0
        while done < count:
            written = kernels.sample_blocks(
                self.inside,
                self.outside,
                self.skew,
                self.tables.spectra,
                float(self.has_zero),
                self.bound + 1e-6,
                WALK_STEPS,
                int(self.rng.integers(2**32)),
                blocks[done : done + BATCH],
            )
            if written == 0:
                raise SdsError("no block passes the spectral test")
            batch = slice(done, done + written)
            hashes[batch] = self.tables.hashes(self.vectors(blocks[batch]))
            done += written
        return blocks, hashes

    def vectors(self, blocks: Bytes) -> NDArray[np.int32]:
        """Return the difference vectors of blocks."""
        tables = self.tables
        return np.asarray(
            kernels.difference_vectors(blocks, tables.orbits, self.has_zero, tables.shifts)
        )

    def elements(self, block: Bytes) -> list[int]:
        """Return the elements of a block."""
        chosen = np.flatnonzero(np.unpackbits(block, bitorder="little"))
        return [0] * self.has_zero + [int(x) for x in self.tables.orbits[chosen].flat]


class Table:
    """The hashes of 2^bits blocks from one source, or of as many pairs from two."""

    def __init__(self, sources: Sequence[BlockSource], bits: int) -> None:
        self.shape = [2**bits] if len(sources) == 1 else [2 ** (bits // 2), 2 ** (bits - bits // 2)]
        self.lists = [source.draw(n) for source, n in zip(sources, self.shape, strict=True)]
        self.sums = self.lists[0][1]
        if len(sources) == 2:
            self.sums = np.add.outer(self.sums, self.lists[1][1]).ravel()
        self.slots, self.filter = kernels.build_table(self.sums)

    def match(self, stream: Sequence[BlockSource], target: Hashes) -> list[Bytes] | None:
        """Stream the pairs from two fresh lists, and return blocks whose hashes add up."""
        (left, left_hashes), (right, right_hashes) = (source.draw(STREAM_LIST) for source in stream)
        position, i, j = kernels.match_pairs(
            self.sums, self.slots, self.filter, target - left_hashes, right_hashes
        )
        if position < 0:
            return None
        rows = np.unravel_index(position, self.shape)
        stored = [blocks[row] for (blocks, _), row in zip(self.lists, rows, strict=True)]
        return [*stored, left[i], right[j]]


def match_bits(sources: Sequence[BlockSource], lambda_: int) -> float:
    """Return b, where one random choice of blocks in 2^b is a family, by the normal density.

    The coordinates of a difference vector have a fixed sum, so the last is left out.
    """
    samples = [source.vectors(source.draw(BATCH)[0])[:, :-1] for source in sources]
    gap = np.sum([sample.mean(axis=0) for sample in samples], axis=0) - lambda_
    covariance = np.sum([np.atleast_2d(np.cov(sample.T)) for sample in samples], axis=0)
    exponent = np.linalg.slogdet(2 * np.pi * covariance)[1] + gap @ np.linalg.pinv(covariance) @ gap
    return float(exponent / (2 * math.log(2)))


def expected_seconds(bits: float, entry_rate: float, probe_rate: float, table_bits: int) -> float:
    """Return the least of T / entry_rate + 2^bits / (T probe_rate) over table sizes T."""
    return min(
        math.exp2(size) / entry_rate + math.exp2(bits - size) / probe_rate
        for size in range(table_bits + 1)
    )


def classical_search(
    case: Case, time_limit: float, seed: int = 1, table_bits: int = TABLE_BITS
) -> Outcome:
    """Search on one thread. Listing the subgroups and compiling the kernels are not timed."""
    parameters = Parameters.parse(case.parameters)
    subgroup = _subgroup(parameters, case.subgroup_order)
    rng = np.random.default_rng(seed)
    tables = OrbitTables(subgroup, rng)
    sources = [
        BlockSource(tables, size, case.skew and i == 0, parameters.n, rng)
        for i, size in enumerate(parameters.sizes)
    ]
    stored, streamed = sources[:-2], sources[-2:]
    target = tables.hashes(np.full((1, len(tables.shifts)), parameters.lambda_, dtype=np.int32))
    Table(stored, 2).match(streamed, target)

    start = time.perf_counter()
    bits = min(FIRST_TABLE_BITS, table_bits)
    while True:
        began = time.perf_counter()
        table = Table(stored, bits)
        built = time.perf_counter()
        next_build = 4 * (built - began)
        probes = 0
        while True:
            if masks := table.match(streamed, target):
                blocks = [s.elements(mask) for s, mask in zip(sources, masks, strict=True)]
                family = DifferenceFamily(parameters.v, blocks, subgroup)
                if family.verify():
                    return Outcome(family, time.perf_counter() - start)
            probes += STREAM_LIST**2
            now = time.perf_counter()
            if now - start > time_limit:
                rates = 2**bits / (built - began), probes / (now - built)
                odds = match_bits(sources, parameters.lambda_)
                return Outcome(None, expected_seconds(odds, *rates, table_bits), *rates, odds)
            if bits < table_bits and next_build < min(now - built, (start + time_limit - now) / 2):
                break
        bits = min(bits + 2, table_bits)


def _subgroup(parameters: Parameters, order: int) -> MultiplierGroup:
    if prime_power_base(parameters.v) != parameters.v or len(parameters.sizes) not in (3, 4):
        raise SdsError(f"the classical method needs a prime v and 3 or 4 blocks, not {parameters}")
    for subgroup in multiplier_subgroups(parameters.v):
        if subgroup.order == order:
            return subgroup
    raise SdsError(f"Z{parameters.v} has no multiplier subgroup of order {order}")


def main(arguments: Sequence[str] | None = None) -> None:
    """Print a line for each case."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.classical", description=__doc__)
    parser.add_argument("cases", nargs="*", type=matching_cases, help="v or parameters")
    parser.add_argument("--seconds", type=positive_seconds, default=10, help="limit for a case")
    parser.add_argument("--seed", type=positive_integer, default=1)
    parser.add_argument(
        "--table-bits",
        type=int,
        choices=range(1, 31),
        default=TABLE_BITS,
        metavar="B",
        help="at most 2^B table entries, of about 30 bytes each (default %(default)s)",
    )
    options = parser.parse_args(arguments)
    for case in [case for cases in options.cases for case in cases] or CASES:
        outcome = classical_search(case, options.seconds, options.seed, options.table_bits)
        print(f"{case.parameters}\t{outcome}", flush=True)


if __name__ == "__main__":
    main()
