"""Finding the valid family that is nearest to a broken one."""

from sds_sage.repairing.api import repair

__all__ = ["repair"]
