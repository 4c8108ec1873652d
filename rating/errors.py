"""The errors that a user can mend. Anything else that is raised is a bug."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


class MeetpointError(Exception):
    """The work could not be done. The message says why, and what to do about it."""


class ConfigurationError(MeetpointError):
    """A company file, a tariff or an argument is wrong."""


@dataclass(frozen=True, slots=True)
class Fault:
    file: Path
    line: int | None
    problem: str
    cure: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.problem}; {self.cure}"


def refuse(faults: Iterable[Fault]) -> ConfigurationError:
    """One error that lists every fault, in the order of the files."""
    ordered = sorted(set(faults), key=lambda fault: (fault.file, fault.line or 0, fault.problem))
    return ConfigurationError("\n".join(map(str, ordered)))
