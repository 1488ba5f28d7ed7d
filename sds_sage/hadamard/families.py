"""From a difference family to a checked Hadamard matrix."""

from sds_sage.arrays import Goal
from sds_sage.arrays.fitting import Arrangement, arranged
from sds_sage.hadamard.checks import Signs
from sds_sage.hadamard.matrix import HadamardMatrix, checked_matrix
from sds_sage.model import DifferenceFamily, SdsError
from sds_sage.model.family import as_family
from sds_sage.model.limits import MAX_MATRIX_ORDER, check_limit
from sds_sage.model.parameters import matrix_order


def family_matrix(
    family: DifferenceFamily,
    *,
    skew: bool = False,
    symmetric: bool = False,
    normalize: bool = False,
) -> HadamardMatrix:
    """Return the checked Hadamard matrix of any family that fits an array.

    Take t = 1, 2 or 4 blocks in a group of order v. With n = tv/4 they give the order tv, and with
    n = t(v + 1)/4 they get a border and give the order t(v + 1). The matrix is skew when a block
    is. Families that the Paley-Todd set completes are as for ``goethals_seidel_matrix``.

    ``skew`` refuses a family that gives no skew matrix. It also takes one with a twisted block in
    place of a skew one, as a search with ``types="twisted"`` finds them.

    ``symmetric`` asks for the propus array [SB2017], which takes four blocks with n = v. Their
    sequences must have a(-σx) = a(x), c(x) = b(σx) and d(σx) = d(x), for an automorphism with
    σ² = 1. The blocks may come in any order, and shifted, negated or complemented. If there is no
    such σ, ``SdsError`` says which condition fails.

    ``normalize`` makes the first row and column all 1, or with ``skew`` only the first row.

    >>> legendre_pair = DifferenceFamily(5, [[1, 2], [1, 3]])
    >>> family_matrix(legendre_pair).verify().reason
    'H H^T = 12 I and H + H^T = 2 I'
    >>> propus = DifferenceFamily(5, [[1, 4], [0], [0], [2, 3]])
    >>> family_matrix(propus, symmetric=True).verify().reason
    'H H^T = 20 I; symmetric, as H = H^T'
    """
    goal = Goal.of(skew, symmetric)
    return arranged_matrix(arrangement(family, goal), goal, normalize)


def arranged_matrix(placed: Arrangement, goal: Goal, normalize: bool) -> HadamardMatrix:
    """Return the checked matrix of blocks that stand in an array."""
    matrix = HadamardMatrix(placed.signs())
    return checked_matrix(matrix.normalized(skew=goal is Goal.SKEW) if normalize else matrix, goal)


def goethals_seidel_matrix(family: DifferenceFamily) -> HadamardMatrix:
    """Return the checked Hadamard matrix that a family gives in the Goethals-Seidel array.

    Three blocks with n = (3v - 1)/4 get the Paley-Todd set in front [DK2016], and a D-optimal pair
    gets it twice. Of four blocks, the first skew one moves to the front. For the blocks
    X_0, ..., X_3 let Z_i have -1 at (x, y) when y - x is in X_i and 1 elsewhere, and let R be the
    back-diagonal. The matrix [GS1970], of order 4v, is ::

         Z0      Z1 R     Z2 R     Z3 R
        -Z1 R    Z0      -Z3^T R   Z2^T R
        -Z2 R    Z3^T R   Z0      -Z1^T R
        -Z3 R   -Z2^T R   Z1^T R   Z0

    and it is skew when X_0 is. Reversing the order of the elements is the map x -> c - x, with
    c the last element, so the same R serves every abelian group. Four blocks with n = v + 1 get
    a border of four rows and columns [WW1972]. ``family_matrix`` has the other arrays.

    >>> matrix = goethals_seidel_matrix(DifferenceFamily(3, [[1], [1], []]))
    >>> matrix.order, matrix.verify().skew
    (12, True)
    >>> matrix.entries[0].tolist()
    [1, -1, 1, 1, -1, 1, 1, -1, 1, 1, 1, 1]
    """
    check_limit("the order of the matrix", 4 * as_family(family).group.order, MAX_MATRIX_ORDER)
    return family_matrix(goethals_seidel_family(family))


def goethals_seidel_family(family: DifferenceFamily) -> DifferenceFamily:
    """Return the four blocks that go into the Goethals-Seidel array, in their order there.

    >>> goethals_seidel_family(DifferenceFamily(7, [[0, 1, 3], [0]])).blocks
    ((1, 2, 4), (1, 2, 4), (0, 1, 3), (0,))
    """
    placed = array_family(family)
    if len(placed.blocks) < 4:
        raise SdsError(
            f"a family {family.parameters} does not fit the Goethals-Seidel array; "
            f"family_matrix makes its Hadamard matrix of order {matrix_order(family.parameters)}"
        )
    return placed


def array_family(family: DifferenceFamily) -> DifferenceFamily:
    """Return the one, two or four blocks that go into an array, in their order there."""
    return arrangement(family, Goal.PLAIN).family


def family_signs(family: DifferenceFamily) -> Signs:
    """Return the entries of ``family_matrix``. The family is checked, and they are not."""
    return arrangement(family, Goal.PLAIN).signs()


def arrangement(family: DifferenceFamily, goal: Goal) -> Arrangement:
    """Check a family, add the Paley-Todd sets that complete it, and put it into an array."""
    verdict = as_family(family).verify()
    if not verdict:
        raise SdsError(f"not a difference family: {verdict.reason}")
    parameters = family.parameters
    order = matrix_order(parameters)
    if order is None:
        raise SdsError(
            f"a family {parameters} gives no Hadamard matrix: that takes t = 1, 2 or 4 blocks with "
            "n = tv/4 or t(v+1)/4 or, for a prime power v = 3 (mod 4), three with n = (3v-1)/4 or "
            f"two with n = (v-1)/2, and here n = {parameters.n}"
        )
    check_limit("the order of the matrix", order, MAX_MATRIX_ORDER)
    return arranged(completed(family), goal)


def completed(family: DifferenceFamily) -> DifferenceFamily:
    """Return a valid family after the Paley-Todd sets, if any, that give it four blocks."""
    if not (copies := family.parameters.paley_todd_copies):
        return family
    from sds_sage.algebra import paley_todd_set

    return DifferenceFamily(
        family.group, [*[paley_todd_set(family.group)] * copies, *family.blocks]
    )
