"""What a survey has not reached, and why: the file ``survey.json`` beside its catalogue files."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from sds_sage.formats.atomic import replacing
from sds_sage.model import SdsError

FORMAT_VERSION = 1
_NAME, _KIND = "survey.json", "sds-sage survey"


@dataclass
class Status:
    """A target without a family.

    ``structure`` is the best that is left, and ``predicted_seconds`` its cost on one thread; both
    are ``None`` if none is left. ``exhausted`` names the structures that hold no family, by a
    complete search, and ``seconds`` is the time that searching has had.
    """

    structure: str | None = None
    predicted_seconds: float | None = None
    exhausted: list[str] = field(default_factory=list)
    seconds: float = 0.0

    def __post_init__(self) -> None:
        self.seconds = float(self.seconds)
        if self.predicted_seconds is not None:
            self.predicted_seconds = float(self.predicted_seconds)


def read_record(folder: Path) -> dict[str, Status]:
    """Return the status of each target, by name. A folder without a record has none."""
    path = folder / _NAME
    if not path.exists():
        return {}
    try:
        data = json.loads(path.read_bytes())
        if (data["kind"], data["format"]) == (_KIND, FORMAT_VERSION):
            return {name: Status(**status) for name, status in data["targets"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise SdsError(
        f"{path} is not a survey's record of format {FORMAT_VERSION}; it was left as it is"
    )


def write_record(folder: Path, record: dict[str, Status]) -> None:
    """Replace the record, with a line for each target."""
    lines = [f"{json.dumps(name)}: {json.dumps(asdict(status))}" for name, status in record.items()]
    head = f'{{"kind": "{_KIND}", "format": {FORMAT_VERSION}, "targets": {{'
    with replacing(folder / _NAME) as stream:
        stream.write("\n".join([head, ",\n".join(lines), "}}\n"]).encode())
