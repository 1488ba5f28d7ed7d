"""LaTeX output for Sage's ``latex`` and ``show``, and for Jupyter."""

from collections.abc import Iterable


class Typeset:
    """A base for objects that give their LaTeX, for math mode, in ``_latex_``."""

    def _latex_(self) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str | None:
        return rf"$\displaystyle {self._latex_()}$"


def latex_tuple(entries: Iterable[object]) -> str:
    """Return entries in parentheses, or a single one bare.

    >>> latex_tuple([1, 2]), latex_tuple([3])
    ('(1,2)', '3')
    """
    texts = list(map(str, entries))
    return texts[0] if len(texts) == 1 else f"({','.join(texts)})"
