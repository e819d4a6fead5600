"""Splitting text into rows of cells."""

import csv
import re

from contkur.errors import InputError
from contkur.io.headings import names_edges, role_of
from contkur.io.numbers import is_number, plain
from contkur.io.tables.rows import Row, Rows
from contkur.limits import MAX_CELLS, MAX_EDGES, MAX_NODES, check_network_size, check_table_size

# A spreadsheet's error values also start with #, but stand where a number should be.
_COMMENT = re.compile(r"\s*+(?:#(?!N/A|NV\b|NAME\?|[A-Z/0]+!)|%|//|```)")
_QUOTED = re.compile(r'"[^"]*"')
_ONE_NUMBER = re.compile(
    r"[-+]?(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,[0-9]+)?(?:[eE][-+]?[0-9]+)?"
)
_PAIR_OF_NODES = re.compile(r"\s*(?:0|[1-9][0-9]*),(?:0|[1-9][0-9]*)\s*")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_SAMPLE = 1000


def split_text(text: str, delimiter: str | None, decimal: str | None, *, edges: bool) -> Rows:
    """Split text at the given delimiter, or at the one that its rows have in common.

    A table of `edges` has at least two columns.
    """
    _check_size(text)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = delimiter or declared[1], ""
    comments = _take_comments(lines) if re.search("[#%/`]", text) else {}
    if delimiter is None:
        sample = [line for line in lines if line.strip()][:_SAMPLE]
        pairs = edges and bool(sample) and all(map(_PAIR_OF_NODES.fullmatch, sample))
        delimiter = "," if pairs else _find_delimiter(sample, decimal)
    else:
        delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(
                f"delimiter must be one character, 'tab' or 'space', not {delimiter!r}"
            )
    rows = Rows(usual_decimal={";": ",", ",": "."}.get(delimiter))
    if '"' in text:
        _split_quoted(lines, delimiter, rows)
    else:
        for number, line in enumerate(lines, 1):
            rows.add(number, _split(line, delimiter))
    rows.blank_lines = [number for number in rows.blank_lines if number not in comments]
    for number, comment in comments.items():
        cells = _split(comment.lstrip().lstrip("#%/"), delimiter)
        # "#1,0.5" could be a node named "#1", which must not vanish.
        if re.match(r"\s*[#%]\w", comment) and len(cells) > 1 and _like_a_row(cells, rows):
            raise InputError(
                f"line {number} could be a comment or a row whose label starts with "
                f"{comment.lstrip()[0]!r}; put a space after the mark, or the label in quotes"
            )
        rows.comments[number] = tuple(cell.strip('"') for cell in cells)
    return rows


def _check_size(text: str) -> None:
    """Refuse from counts of characters, before a string is made for each cell."""
    lines = text.count("\n")
    marks = max(text.count(mark) for mark in ",;\t|")
    if text.count(" ") > MAX_NODES:
        marks = max(marks, sum(text.count(f"{digit} ") for digit in range(10)))
    # Titles, the header and comments are no rows. The edges are counted exactly later.
    if lines > MAX_EDGES + _SAMPLE or lines + marks > MAX_CELLS:
        check_table_size(lines, lines + marks)
    if lines > MAX_NODES + _SAMPLE:
        head = [re.split(r'[,;|"\s]+', line) for line in text[:10_000].split("\n")]
        if not any(map(names_edges, head)):
            check_network_size(lines - text.count("\n\n"))
    elif lines < 10:
        check_network_size(marks // max(lines, 1))


def _take_comments(lines: list[str]) -> dict[int, str]:
    """Blank the comments among the lines, and return the whole-line ones by their number."""
    comments, in_quotes = {}, False
    for index, line in enumerate(lines):
        if not in_quotes and _COMMENT.match(line):
            comments[index + 1], lines[index] = line, ""
        elif '"' in line:
            in_quotes ^= line.count('"') % 2 == 1
        elif not in_quotes and "#" in line:
            lines[index] = re.sub(r"(?<=[^\s,;|]) ++#\s.*|(?<=\d) ++#[^,;\t|]*$", "", line)
    return comments


def _like_a_row(cells: Row, rows: Rows) -> bool:
    if not rows.cells or names_edges(cells) or "power" in map(role_of, cells):
        return False
    last = rows.cells[-1]
    same_kinds = [is_number(cell) for cell in cells[1:]] == [is_number(cell) for cell in last[1:]]
    return same_kinds and not is_number(last[0])


def _split(line: str, delimiter: str) -> Row:
    if not delimiter:
        return (line.strip(),)
    return tuple(line.split() if delimiter == " " else map(str.strip, line.split(delimiter)))


def _split_quoted(lines: list[str], delimiter: str, rows: Rows) -> None:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    padding = re.compile(rf'(?<=[^"]") ++(?=$|{re.escape(delimiter or chr(0))})')
    reader = csv.reader(
        (padding.sub("", line) + "\n" for line in lines),
        delimiter=delimiter or "\0",
        skipinitialspace=True,
        strict=True,
    )
    number = 1
    try:
        for cells in reader:
            # pandas writes a missing value in a lone column as "", which is no blank line.
            rows.add(number, tuple(map(str.strip, cells)), keep=lines[number - 1].strip() == '""')
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number} has a misplaced quotation mark ({error})") from None


def _find_delimiter(sample: list[str], decimal: str | None) -> str:
    """Return the delimiter: " " for any blanks, and "" for a single column."""
    bare = [_QUOTED.sub("x", line).strip(" ") for line in sample]
    # A tab beside a comma only pads it.
    bare = [line.replace(",\t", ",").strip("\t") for line in bare]
    common = [mark for mark in ";\t|," if 2 * sum(mark in line for line in bare) > len(bare)]
    # Titles can outnumber the rows, but the last line is never one.
    for mark in common + [mark for mark in ";\t|," if bare and mark in bare[-1]]:
        if mark == "\t" and any(map(_holds_several_numbers, bare[-1].split("\t"))):
            return " "
        if mark != "," or (decimal != "," and _commas_separate(bare)):
            return mark
    spaced = [bool(re.search(r"\S[ \t]+\S", line)) for line in bare]
    with_numbers = [any(map(is_number, line.split())) for line in bare]
    votes = [wide for wide, data in zip(spaced, with_numbers, strict=True) if data] or spaced
    return " " if 2 * sum(votes) > len(votes) else ""


def _holds_several_numbers(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(is_number, words)) and not is_number(cell.strip())


def _commas_separate(lines: list[str]) -> bool:
    """Tell commas between cells from decimal commas, or refuse if they could be either."""
    words = [plain(line).split() for line in lines]
    start = len(lines)
    while start and all(_ONE_NUMBER.fullmatch(w) for w in words[start - 1] if "," in w):
        start -= 1
        if not any(map(is_number, words[start])):
            start += 1
            break
    if start == len(lines):
        return True
    above = lines[start - 1] if start else ""
    heading = above.split() if len(words[-1]) > 1 else [above]
    if "," not in above and (names_edges(heading) or "power" in map(role_of, heading)):
        return False
    # "node, power" and "x,y" head two columns, but "P, MW" may head one.
    if "," in above and (", " not in above or all(map(role_of, above.split(",")))):
        return True
    numbers = [word for line in words[start:] for word in line if "," in word]
    # Whole numbers are not written -0 or 05, so these can only be decimal commas.
    if not numbers or any(re.match(r"-0,|[^,]*,0[0-9]", number) for number in numbers):
        return False
    raise InputError(
        f"{numbers[0]!r:.40} could be one number or two; for one pass decimal=',' or "
        "--decimal ',', and for two delimiter=',' or --delimiter ','"
    )
