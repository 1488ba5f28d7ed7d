"""The table of constructions, and which orders each gives. The first row that fits is taken."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isqrt

import numpy as np

from sds_sage.algebra import sage_matrices
from sds_sage.algebra.fields import field_group
from sds_sage.arrays import Goal
from sds_sage.arrays.builders import Signs
from sds_sage.catalogue.designs import shipped_designs, shipped_symmetric_design, shipped_t_matrices
from sds_sage.hadamard import HadamardMatrix
from sds_sage.hadamard.products import Product
from sds_sage.orders import blocks, fields, plugging
from sds_sage.orders.routes import Construction, Means, Need, Way

Finder = Callable[[Need], Way | None]
BlockBuilder = Callable[[], blocks.Blocks]


def _series(multiple: int, residue: int, modulus: int, build: Callable[[int], Signs]) -> Finder:
    """Offer the orders ``multiple`` (q + 1), for the prime powers q = ``residue`` (mod ...)."""

    def way(need: Need) -> Way | None:
        q = need.order // multiple - 1
        if need.order % multiple or q % modulus != residue or not need.has_field(q):
            return None
        return Way(f"with q = {q}", partial(build, q))

    return way


def _design(need: Need) -> Way | None:
    if (design := shipped_designs().get(need.order)) is None:
        return None
    detail = f"of order {need.order // design.q} with q = {design.q}"
    return Way(detail, partial(fields.seberry, *design))


def _whiteman(need: Need) -> Way | None:
    q = need.order // 2 - 1
    if (
        not need.has_field(q)
        or (group := field_group(q)).factors[0] % 8 != 5
        or group.rank % 4 != 2
    ):
        return None
    return Way(f"with q = {q}", partial(fields.whiteman, q))


def _spence_planar(need: Need) -> Way | None:
    m = need.order // 4
    q = isqrt(m)
    if q * q + q + 1 != m or q % 2 == 0 or not (need.has_field(q) and need.has_field(2 * m + 1)):
        return None
    return Way(f"with q = {q}", partial(fields.spence_planar, q))


def _miyamoto(need: Need) -> Way | None:
    q = need.order // 4
    if q % 4 != 1 or not need.has_field(q) or not (part := need.part(q - 1, Goal.PLAIN)):
        return None
    detail = f"with q = {q} on ({part.construction})"
    return Way(detail, lambda: blocks.miyamoto(q, part.build().entries), (part.due_to,))


def _complex_miyamoto(need: Need) -> Way | None:
    q = need.order // 8
    if need.order % 16 != 8 or not (need.has_field(q) and need.has_field(2 * q - 3)):
        return None
    return Way(f"with q = {q}", partial(blocks.complex_miyamoto, q))


def _yamada_kiyasu(need: Need) -> Way | None:
    q = need.order // 4 - 2
    if q % 4 != 1 or not need.has_field(q):
        return None
    m, build = (q + 3) // 2, partial(fields.yamada_kiyasu, q)
    if m % 4 == 2 and need.has_field(m - 1):
        detail = f"with q = {q} on Paley's conference matrix"
        return Way(detail, lambda: build(fields.conference_matrix(m - 1)))
    if m % 4 or not (skew := need.part(m, Goal.SKEW)):
        return None
    return Way(
        f"with q = {q} on ({skew.construction})",
        lambda: build(skew.build().entries - np.eye(m, dtype=np.int8)),
        (skew.due_to,),
    )


def _times_t(blocks_of: Callable[[Need, int], BlockBuilder | None]) -> Finder:
    """Offer the orders 4tw, for T-sequences of length t and a matrix in blocks of order w."""

    def product(t: int, build: BlockBuilder) -> Signs:
        return blocks.t_product(sage_matrices.t_sequences(t), build())

    def way(need: Need) -> Way | None:
        for t, w in _factors(need.order // 4):
            if (build := blocks_of(need, w)) and sage_matrices.has_t_sequences(t):
                detail = f"of order {4 * w} times T-sequences of length {t}"
                return Way(detail, partial(product, t, build))
        return None

    return way


def _times_shipped_t(need: Need) -> Way | None:
    for t, sequences in shipped_t_matrices().items():
        w, rest = divmod(need.order, 4 * t)
        offers = _turyn_blocks, _listed_blocks, _paley_blocks, _miyamoto_blocks
        if not rest and (build := next(filter(None, (offer(need, w) for offer in offers)), None)):
            rows = np.array(sequences, np.int8)
            detail = f"of order {4 * w} times T-matrices of order {t}"
            return Way(detail, partial(lambda t, build: blocks.t_product(t, build()), rows, build))
    return None


def _symmetric_design(q: int) -> Signs:
    return plugging.symmetric_product(shipped_symmetric_design(), q)


def _listed_blocks(need: Need, w: int) -> BlockBuilder | None:
    sequences = sage_matrices.williamson_sequences(w)
    return None if sequences is None else partial(blocks.williamson_blocks, sequences)


def _turyn_blocks(need: Need, w: int) -> BlockBuilder | None:
    if w % 2 == 0 or not need.has_field(2 * w - 1):
        return None
    return lambda: blocks.williamson_blocks(blocks.turyn_williamson(2 * w - 1))


def _paley_blocks(need: Need, w: int) -> BlockBuilder | None:
    return partial(blocks.paley_blocks, 4 * w - 1) if need.has_field(4 * w - 1) else None


def _miyamoto_blocks(need: Need, q: int) -> BlockBuilder | None:
    if q % 4 != 1 or not need.has_field(q):
        return None
    odd_part = (q - 1) // ((q - 1) & (1 - q))
    williamson = _listed_blocks(need, odd_part) or _turyn_blocks(need, odd_part)
    if williamson is None:
        return None
    return lambda: blocks.commuting_miyamoto_blocks(q, np.array([x[0] for x in williamson()[0]]))


def _conference(need: Need) -> Way | None:
    if (build := sage_matrices.conference_builder(need.order // 2)) is None:
        return None
    return Way(f"of order {need.order // 2}", lambda: fields.doubled_conference(build()))


def _sage(need: Need) -> Way | None:
    found = sage_matrices.sage_construction(need.order, need.goal)
    return None if found is None else Way(found.name, found.entries, (found.due_to,))


def _kronecker(need: Need) -> Way | None:
    for a in range(12, isqrt(need.order) + 1, 4):
        if need.order % (4 * a) or not (first := need.part(a, need.goal)):
            continue
        if second := need.part(need.order // a, need.goal):
            return Way(
                f"of {first.construction} and {second.construction}",
                partial(lambda x, y: Product(x.build(), y.build()), first, second),
                (first.due_to, second.due_to),
            )
    return None


def _amicable(need: Need) -> Way | None:
    for m, n in _factors(need.order):
        if m % 4 or n % 4 or not need.has_field(m - 1):
            continue
        if skew := need.part(n, Goal.SKEW):
            detail = f"with q = {m - 1} and {skew.construction}"
            return Way(detail, partial(_times_paley, m - 1, skew.build), (skew.due_to,))
    return None


def _times_paley(q: int, build: Callable[[], HadamardMatrix]) -> Product:
    symmetric, skew = fields.paley_first_symmetric(q), fields.paley_first(q)
    return Product(HadamardMatrix(symmetric), build(), HadamardMatrix(skew))


def _factors(n: int) -> Iterator[tuple[int, int]]:
    return ((d, n // d) for d in range(1, n + 1) if n % d == 0)


_PLAIN, _SKEW, _SYMMETRIC = ((goal,) for goal in Goal)
_PRIME, _FIELD, _TABLES = Means.PRIME_FIELDS, Means.FINITE_FIELDS, Means.SAGE_TABLES
_KUMAR = "Kumar, vatskishan03/Hadamard (2026)"
_COOPER_WALLIS = "Cooper and Wallis (1972), with Sage's tables"
_PALEY = "Paley (1933)"

# fmt: off
CONSTRUCTIONS = (
    Construction("Paley I", _PALEY, _PLAIN + _SKEW, _PRIME, _series(1, 3, 4, fields.paley_first)),
    Construction("symmetric Paley I", _PALEY, _SYMMETRIC, _PRIME,
                 _series(1, 3, 4, fields.paley_first_symmetric)),
    Construction("Paley II", _PALEY, _PLAIN + _SYMMETRIC, _PRIME,
                 _series(2, 1, 4, fields.paley_second)),
    Construction("skew 2(q+1)", "Spence (1977)", _SKEW, _FIELD, _series(2, 5, 8, fields.spence)),
    Construction("skew 3(q+1)", f"{_KUMAR}, after Seberry and Yamada", _PLAIN + _SKEW, _FIELD,
                 _series(3, 3, 4, blocks.skew_triple), "reported"),
    Construction("an orthogonal design", "Seberry (1978), with a design found by this program",
                 _PLAIN + _SKEW, _PRIME, _design, "unrecorded"),
    Construction("skew 2(q+1) from eighth powers", "Whiteman (1971)", _SKEW, _FIELD, _whiteman),
    Construction("skew 4(q²+q+1)", "Spence (1975)", _PLAIN + _SKEW, _FIELD, _spence_planar),
    Construction("Miyamoto's 4q", "Miyamoto (1991)", _PLAIN, _PRIME, _miyamoto),
    Construction("complex Miyamoto 8q", "after Miyamoto (1991) and Paley (1933)", _PLAIN, _FIELD,
                 _complex_miyamoto, "unrecorded"),
    Construction("Yamada-Kiyasu 4(q+2)", "Yamada (1989)", _PLAIN, _FIELD, _yamada_kiyasu),
    Construction("Williamson's matrix", _COOPER_WALLIS, _PLAIN, _TABLES, _times_t(_listed_blocks)),
    Construction("Turyn's Williamson matrix", f"Turyn (1972); {_COOPER_WALLIS}", _PLAIN, _TABLES,
                 _times_t(_turyn_blocks)),
    Construction("Paley's matrix in blocks", f"{_KUMAR}, after Seberry and Yamada", _PLAIN, _TABLES,
                 _times_t(_paley_blocks), "reported"),
    Construction("Miyamoto's matrix in blocks", f"{_KUMAR}, after Miyamoto (1991)", _PLAIN, _TABLES,
                 _times_t(_miyamoto_blocks), "reported"),
    Construction("a matrix in blocks", "Cooper and Wallis (1972), with T-matrices found by this "
                 "program, after Schneider (2026)", _PLAIN, _TABLES, _times_shipped_t, "reported"),
    Construction("symmetric 18(q+1)", "Turyn (1972), with a design found by this program",
                 _SYMMETRIC, _FIELD, _series(18, 1, 4, _symmetric_design), "unrecorded"),
    Construction("Paley II on Sage's conference matrix", f"{_PALEY}; {sage_matrices.DOCUMENTED}",
                 _PLAIN + _SYMMETRIC, Means.SAGE_MATRICES, _conference),
    Construction("Sage:", "", tuple(Goal), Means.SAGE_MATRICES, _sage),
)
# These are tried after doubling.
PRODUCTS = (
    Construction("the Kronecker product", "", _PLAIN + _SYMMETRIC, _PRIME, _kronecker),
    Construction("the skew product of Paley I", "Williamson (1944)", _SKEW, _PRIME, _amicable),
)
# fmt: on
