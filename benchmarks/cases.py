"""The benchmark cases."""

import argparse
from typing import NamedTuple


class Case(NamedTuple):
    """A parameter set, with the order of the subgroup that the classical method is given."""

    parameters: str
    subgroup_order: int
    skew: bool = False


CASES = (
    Case("47;22,22,17;26", 1),
    Case("59;29,28,22;35", 1),
    Case("67;31,28,28;37", 1),
    Case("71;34,32,28;41", 1),
    Case("127;60,57,55;77", 3),
    Case("127;61,58,54;78", 3),
    Case("239;119,112,106;158", 7),
    Case("331;165,155,155,155;299", 11, skew=True),
    Case("353;176,166,166,165;320", 11, skew=True),
)


def matching_cases(name: str) -> list[Case]:
    """Return the cases with these parameters or this v."""
    cases = [case for case in CASES if name in (case.parameters, case.parameters.split(";")[0])]
    if not cases:
        known = " ".join(case.parameters for case in CASES)
        raise argparse.ArgumentTypeError(f"no case {name}; the cases are {known}")
    return cases


def positive_integer(text: str) -> int:
    """Read a count from the command line."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a positive integer")
    return int(text)


def positive_seconds(text: str) -> float:
    """Read a time limit from the command line."""
    if not float(text) > 0:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number of seconds")
    return float(text)
