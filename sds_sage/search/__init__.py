"""The search: plan, pools, join. Workers import this package, so it must not import Sage."""

from sds_sage.search.api import find_families, find_family, plan_search

__all__ = ["find_families", "find_family", "plan_search"]
