"""The record of a search: what has been tried, and how far. Work is in the cost model's seconds."""

from dataclasses import dataclass, field


@dataclass
class Standing:
    """How far the attempt on one structure has come."""

    walked: float = 0.0
    joined: float = 0.0
    join_owed: float = 0.0
    # The families expected so far, and from a join in proportion to the present pools.
    hazard: float = 0.0
    reach: float = 0.0
    sweep_seed: int | None = None
    sweep_parts: int = 0
    swept: list[int] = field(default_factory=list)


@dataclass
class Ledger:
    """The whole search. Structures go by their ``key``, and ``seconds`` are those of the clock."""

    seed: int
    seconds: float = 0.0
    seeds_drawn: int = 0
    overdue: dict[str, float] = field(default_factory=dict)
    exhausted: list[str] = field(default_factory=list)
    current: str | None = None
    allowance: float = 0.0
    standing: Standing = field(default_factory=Standing)
