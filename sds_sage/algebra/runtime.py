"""Starting Sage and GAP on first use, and calling the GAP package."""

import importlib
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

from sds_sage.model.errors import SdsError


def load_sage() -> None:
    """Make Sage's modules importable: their import cycles resolve only from a ``sage.all*``."""
    if threading.current_thread() is not threading.main_thread():
        raise SdsError("Sage and GAP can be called from the main thread only")
    if "sage.all" in sys.modules:
        return
    try:
        # The smallest part of passagemath that has libgap: a third of the time of sage.all.
        importlib.import_module("sage.all__sagemath_gap")
    except ModuleNotFoundError:
        try:
            importlib.import_module("sage.all")
        except ModuleNotFoundError as error:
            raise SdsError("this needs Sage: pip install passagemath-standard") from error


def gap_package_path() -> Path:
    """Return the directory of the GAP package, in an installed wheel or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for path in (package / "gap", package.parent / "gap"):
        if (path / "PackageInfo.g").is_file():
            return path
    raise SdsError(f"the GAP package is missing from {package}: reinstall sds-sage")


def load_gap() -> Any:
    """Return Sage's ``libgap``, with the GAP package loaded.

    >>> load_gap().SDSOrbits([7], [[2]])
    [ [ 0 ], [ 1, 2, 4 ], [ 3, 5, 6 ] ]
    """
    load_sage()
    return _start_gap()


def call_gap(name: str, *arguments: Any) -> Any:
    """Call a GAP function that returns a boolean, an integer or nested lists of them.

    >>> call_gap("SDSAdmitsSizes", [7], [[2]], [3, 3, 1])
    True
    """
    return _to_python(load_gap().eval(name)(*arguments))


@cache
def _start_gap() -> Any:
    from sage.libs.gap.libgap import libgap

    path = gap_package_path()
    if not libgap.IsPackageLoaded("SDS"):
        libgap.SetPackagePath("SDS", str(path))
        if libgap.eval('LoadPackage("SDS", false) = fail'):
            raise SdsError(f"GAP cannot load the package in {path}")
    return libgap


def _to_python(value: Any) -> Any:
    if value.is_list():
        return [_to_python(item) for item in value]
    return bool(value) if value.is_bool() else int(value)
