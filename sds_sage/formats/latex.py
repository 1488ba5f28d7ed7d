"""Families and matrices as LaTeX, in the notation of Đoković and Kotsireas. It needs amsmath."""

from collections.abc import Iterator, Sequence

from sds_sage.formats.entries import sign_row
from sds_sage.hadamard import HadamardMatrix
from sds_sage.model import AbelianGroup, DifferenceFamily

_REPRESENTATIVE_NAMES = {1: "J", 2: "JK", 3: "JKL", 4: "MJKL"}
_NUMBERS_IN_A_LINE = 20


def family_latex(family: DifferenceFamily) -> str:
    r"""Return a family for math mode: its parameters, then its blocks or H and representatives.

    >>> from sds_sage.model import MultiplierGroup
    >>> print(family_latex(DifferenceFamily(7, [[1, 2, 4], [0]], MultiplierGroup(7, [2]))))
    \begin{aligned}
    & (7;3,1;1) \text{ in } \mathbb{Z}_{7} \\
    H &= \{1,2,4\}, \\
    J &= \{1\}, \\
    K &= \{0\}
    \end{aligned}
    """
    group = family.group
    factors = r" \times ".join(rf"\mathbb{{Z}}_{{{m}}}" for m in group.factors)
    sets = ", \\\\\n".join(f"{name} &= {_set(group, x)}" for name, x in _named_sets(family))
    heading = rf"& ({_parameters(family)}) \text{{ in }} {factors} \\"
    return "\n".join([r"\begin{aligned}", heading, sets, r"\end{aligned}"])


def matrix_latex(matrix: HadamardMatrix) -> str:
    r"""Return a matrix for math mode, as an array of signs.

    >>> print(matrix_latex(HadamardMatrix([[1, 1], [-1, 1]])))
    \left[\begin{array}{*{2}{c}}
    + & + \\
    - & +
    \end{array}\right]
    """
    return "".join(matrix_latex_lines(matrix))


def matrix_latex_lines(matrix: HadamardMatrix) -> Iterator[str]:
    """Yield ``matrix_latex`` piece by piece, so that a large matrix is never held as text."""
    yield rf"\left[\begin{{array}}{{*{{{matrix.order}}}{{c}}}}" + "\n"
    for number, row in enumerate(matrix.entries, 1):
        ending = " \\\\\n" if number < matrix.order else "\n"
        yield " & ".join(sign_row(row)) + ending
    yield r"\end{array}\right]"


def _parameters(family: DifferenceFamily) -> str:
    """Return v, the sizes and, if one fits them, lambda."""
    v = family.group.order
    lambda_, remainder = divmod(sum(k * (k - 1) for k in family.sizes), v - 1)
    return f"{v};{','.join(map(str, family.sizes))}" + ("" if remainder else f";{lambda_}")


def _named_sets(family: DifferenceFamily) -> list[tuple[str, Sequence[int]]]:
    subgroup, count = family.subgroup, len(family.blocks)
    names = _REPRESENTATIVE_NAMES.get(count)
    if subgroup is not None and family.group.rank == 1 and names:
        members = subgroup.expand([1])
        if len(members) > 1:
            representatives = map(subgroup.representatives, family.blocks)
            return [("H", members), *zip(names, representatives, strict=True)]
    # The paper numbers four blocks from 0, and three from 1.
    numbered = enumerate(family.blocks, 0 if count == 4 else 1)
    return [(f"X_{{{number}}}", block) for number, block in numbered]


def _set(group: AbelianGroup, elements: Sequence[int]) -> str:
    if not elements:
        return r"\emptyset"
    names = [group.element_name(x).replace(" ", "") for x in elements]
    step = _NUMBERS_IN_A_LINE // group.rank
    lines = (",".join(names[start : start + step]) for start in range(0, len(names), step))
    return r"\{" + ", \\\\\n& \\qquad ".join(lines) + r"\}"
