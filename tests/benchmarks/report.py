"""The rows of the report, and their Markdown."""

from typing import NamedTuple

HEADINGS = ("job", "contkur", "compared with", "ratio", "answers differ by")
MEGABYTE = 1e6


class Row(NamedTuple):
    job: str
    ours: str = ""
    other: str = ""
    ratio: str = ""
    difference: float | None = None
    note: str = ""


def figure(value: float) -> str:
    """Return three significant digits, or a whole number from 100 on."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{figure(seconds * 1e6)} µs"
    return f"{figure(seconds * 1e3)} ms" if seconds < 1 else f"{figure(seconds)} s"


def megabytes(size: float) -> str:
    return f"{figure(size / MEGABYTE)} MB"


def speedup_row(
    job: str, ours: float, peer: str, theirs: float, difference: float | None, note: str = ""
) -> Row:
    """Return the row of a job that took `ours` seconds, and `theirs` with the peer."""
    return Row(
        job,
        duration(ours),
        f"{peer}: {duration(theirs)}",
        f"{figure(theirs / ours)}× as fast",
        difference,
        note,
    )


def markdown(rows: list[Row]) -> str:
    cells = [HEADINGS, ("---",) * len(HEADINGS)]
    for *texts, difference, _ in rows:
        cells.append((*texts, "" if difference is None else f"{difference:.1e}"))
    table = "\n".join(f"| {' | '.join(line)} |" for line in cells)
    notes = "\n".join(f"- **{row.job}.** {row.note}" for row in rows if row.note)
    return f"{table}\n\n{notes}".rstrip()
