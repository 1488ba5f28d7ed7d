"""The one error type for bad input."""


class SdsError(ValueError):
    """Bad input. The message is one line that names the cause."""
