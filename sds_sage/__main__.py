"""Run the ``sds`` command as ``python -m sds_sage``."""

from sds_sage.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
