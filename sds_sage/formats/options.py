"""What a reader may be told about input that does not say it."""

from dataclasses import dataclass
from typing import Any

from sds_sage.model import AbelianGroup, SdsError

FORMS = ("matrix", "hex", "sequences", "sets")


@dataclass(frozen=True)
class Options:
    """The answers that settle ambiguous input, described in docs/formats.md."""

    form: str | None = None
    group: AbelianGroup | None = None
    # The entry of a matrix that the digit 0 stands for.
    zero: int | None = None
    positions: bool = False


def options(
    form: str | None = None, group: Any = None, zero: Any = None, positions: bool = False
) -> Options:
    """Check and gather the reading options.

    >>> options(group=7).group.order
    7
    """
    if form is not None and form not in FORMS:
        raise SdsError(f"the form is one of {', '.join(FORMS)}, not {form!r}")
    if zero is not None and zero not in (1, -1):
        raise SdsError(f"the digit 0 stands for 1 or -1, not {zero!r}")
    if group is not None and not isinstance(group, AbelianGroup):
        group = AbelianGroup(group)
    return Options(form, group, None if zero is None else int(zero), bool(positions))
