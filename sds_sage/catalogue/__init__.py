"""The shipped families, and what follows from them."""

from sds_sage.catalogue.collection import Catalogue, known_families, misprinted_families
from sds_sage.catalogue.entries import catalogue_line

__all__ = ["Catalogue", "catalogue_line", "known_families", "misprinted_families"]
