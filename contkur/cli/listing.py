"""What the lists of branches and of states share: their count, its proof, and their rows."""

from collections.abc import Sequence

from contkur.cli.facts import Facts
from contkur.cli.tables import Column
from contkur.cli.wording import WHOLE_WINDING_UP_TO, winding_text
from contkur.completeness import ALL, COHESIVE, PARTIAL
from contkur.results.wording import counted

PROVED = {
    ALL: "No stable state is missing.",
    COHESIVE: "No state with every angle below 90° is missing; others are listed as found.",
    PARTIAL: "Stable states may be missing.",
}


def found(facts: Facts, count: int, noun: str, rest: str) -> str:
    """Say how many were found, as a lower bound unless none can be missing."""
    if facts["completeness"] == ALL:
        return f"{counted(count, noun) if count else f'No {noun}'}{rest}"
    return f"At least {counted(count, noun)}{rest}" if count else f"No {noun}{rest} was found"


def identity(facts: Facts, noun: str) -> list[Column]:
    """Return the columns that tell rows apart: q on a single loop, or a number and the winding."""
    loops = facts["network"]["loops"]
    if loops == 1:
        return [Column("q", lambda row: winding_text(row["winding"]), "right")]
    heading = "winding" if loops <= WHOLE_WINDING_UP_TO else "winding (cycle:q)"
    winding = Column(heading, lambda row: winding_text(row["winding"], aligned=True), "left")
    number = Column(noun, lambda row: str(row["number"]), "right")
    return [number, winding] if loops else [number]


def least_twisted(facts: Facts, rows: Sequence[Facts]) -> int:
    """Return the row that an abridged table centres on; only a single loop's is not the first."""
    return len(rows) // 2 if facts["network"]["loops"] == 1 else 0
