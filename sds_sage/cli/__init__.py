"""The ``sds`` command: parsing and printing only."""
