"""How a family is shown, and what it is in Sage and GAP. The layers above are imported on use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from sds_sage.model.errors import SdsError
from sds_sage.model.limits import check_limit
from sds_sage.model.typeset import Typeset

if TYPE_CHECKING:
    from sds_sage.model.family import DifferenceFamily

_MOST_INCIDENCES = 2**26


class FamilyViews(Typeset):
    """The display and conversion methods of ``DifferenceFamily``."""

    @property
    def _family(self) -> DifferenceFamily:
        return cast("DifferenceFamily", self)

    def __repr__(self) -> str:
        return f"<DifferenceFamily {self._heading()}>"

    def __str__(self) -> str:
        """Return the parameters and the whole blocks, as text that can be read again.

        >>> from sds_sage import DifferenceFamily
        >>> print(DifferenceFamily(7, [[1, 2, 4], [0]]))
        (7;3,1;1) in Z7: {1,2,4}, {0}
        """
        name = self._family.group.element_name
        blocks = (",".join(map(name, block)).replace(" ", "") for block in self._family.blocks)
        return f"{self._heading()}: {', '.join(f'{{{block}}}' for block in blocks)}"

    def incidence_structure(self) -> Any:
        """Return all shifts of the blocks, as a Sage ``IncidenceStructure`` on the indices.

        Any two points of a valid family's structure lie in lambda blocks.

        >>> from sds_sage import DifferenceFamily
        >>> DifferenceFamily(7, [[1, 2, 4]]).incidence_structure().is_t_design(2, 7, 3, 1)
        True
        """
        from sds_sage.algebra.sage_objects import incidence_structure

        group = self._family.group
        incidences = group.order * sum(self._family.sizes)
        check_limit("the number of incidences", incidences, _MOST_INCIDENCES)
        shifts = np.arange(group.order)[:, np.newaxis]
        developed = (group.add(shifts, block).tolist() for block in self._family.blocks if block)
        return incidence_structure(group.order, (row for rows in developed for row in rows))

    def _latex_(self) -> str:
        from sds_sage.formats.latex import family_latex

        return family_latex(self._family)

    def _libgap_(self) -> Any:
        from sds_sage.algebra.sage_objects import gap_record

        return gap_record(self._family)

    def _heading(self) -> str:
        family = self._family
        try:
            parameters = str(family.parameters)
        except SdsError:
            parameters = f"({family.group.order};{','.join(map(str, family.sizes))})"
        return f"{parameters} in {family.group}"
