"""Rows of cells: what every format of table is read into."""

from dataclasses import dataclass, field

Row = tuple[str, ...]


@dataclass
class Rows:
    """The rows of a table that are not blank, before any meaning is given to them."""

    cells: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    blank_lines: list[int] = field(default_factory=list)
    # Each comment by its line, split like a row: numpy.savetxt writes its header as one.
    comments: dict[int, Row] = field(default_factory=dict)
    usual_decimal: str | None = None
    in_spreadsheet: bool = False

    def add(self, line: int, row: Row, *, keep: bool = False) -> None:
        """Add a row, or note that it is blank unless it is to be kept anyway."""
        if keep or any(row):
            self.cells.append(row)
            self.lines.append(line)
        else:
            self.blank_lines.append(line)

    def place(self, line: int) -> str:
        """Describe where a line is in the file."""
        return f"{'row' if self.in_spreadsheet else 'line'} {line}"


def trimmed(row: Row) -> Row:
    """Drop the empty cells at the end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]
