"""Pajek's .net files.

networkx's reader is not used. It needs a line for each vertex, takes the lists of neighbours for
weights, merges vertices of one label, and reads a mistyped weight as none, all in silence.
"""

import re
from array import array
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from contkur.arrays import Ints
from contkur.errors import InputError
from contkur.io.columns import Attributes
from contkur.io.file_graph import FileGraph
from contkur.io.matrices.matrix import REMEDIES
from contkur.io.node_names import counted, normalized, typed_labels
from contkur.io.numbers import is_number, parse_numbers
from contkur.io.options import Options
from contkur.limits import check_network_size
from contkur.network.adjacency import off_diagonal, upper_triangle

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SECTIONS = ("network", "vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")
# A project file goes on with data about the network, each under a *Vertices of its own.
_AFTER_THE_NETWORK = ("partition", "vector", "permutation", "cluster", "hierarchy")
# The keys with which the drawing of an edge may start, where its weight is left out.
_DRAWING = re.compile(r"[cwplsa]|ap|l[cpra]|lphi|fos|font|[hak][12]|\[.*")


def pajek_graph(text: str, options: Options) -> FileGraph:
    """Return the vertices, and the edges and arcs in pairs, lists or a matrix."""
    _check_size(text)
    if len(re.findall(r"(?im)^[ \t]*\*network\b", text)) > 1:
        raise InputError("this Pajek project holds several networks; save the one needed as .net")
    network, section = _Network(), "network"
    for line, content in _content_lines(text):
        if content.startswith("*"):
            section, *sizes = content[1:].casefold().split() or [""]
            if section in _AFTER_THE_NETWORK:
                break
            network.start(section, sizes, line)
        elif section == "vertices":
            network.add_vertex(content, line)
        elif section != "network":
            network.add_edges(section, content.split(), line)
    graph = network.graph(options.decimal)
    if network.matrix_rows and not network.first_mode and options.symmetrize is None:
        _refuse_asymmetry(graph)
    return graph


def _refuse_asymmetry(graph: FileGraph) -> None:
    """Hold a *Matrix to the rule for every adjacency matrix."""
    (weight,), n = graph.edge_columns.columns, len(graph.nodes)
    matrix = sparse.coo_array((weight, (graph.source, graph.target)), shape=(n, n))
    upper_triangle(off_diagonal(matrix, graph.nodes)[0], graph.nodes, REMEDIES)


def _all_listed_both_ways(source: Ints, target: Ints, n: int) -> bool:
    """Recognise lists of neighbours, in which each edge appears under both of its ends."""
    return bool(np.isin(source * n + target, target * n + source).all())


def _check_size(text: str) -> None:
    """Refuse from the count of lines, of which each vertex may have one."""
    declared = re.search(r"(?i)\*vertices\s+([0-9]{1,18})", text)
    vertices = int(declared[1]) if declared else 0
    check_network_size(vertices, text.count("\n") - text.count("*") - vertices)


def _content_lines(text: str) -> Iterator[tuple[int, str]]:
    for line, match in enumerate(re.finditer("^.*", text, re.MULTILINE), 1):
        if (content := match[0].strip()) and not content.startswith(("%", "#")):
            yield line, content


@dataclass
class _Network:
    """What has been read so far. Vertices count from 1, as in the file."""

    size: int = 0
    first_mode: int = 0
    """In a two-mode network, how many vertices are of the first kind."""
    labels: dict[int, str] = field(default_factory=dict)
    # Four numbers for each edge: its two ends, its line, and whether it is an arc.
    edges: "array[int]" = field(default_factory=lambda: array("q"))
    weights: list[str] = field(default_factory=list)
    matrix_rows: list[int] = field(default_factory=list)
    """How many rows each matrix has had."""

    def start(self, section: str, sizes: list[str], line: int) -> None:
        if section not in _SECTIONS:
            raise InputError(f"line {line}: Pajek's section *{section:.30} is not read; remove it")
        if section == "vertices":
            if self.size or not (sizes and re.fullmatch("[0-9]{1,18}", sizes[0])):
                raise InputError(f"line {line}: *Vertices must come once, with their number")
            self.size = int(sizes[0])
            check_network_size(self.size)
            if sizes[1:] and sizes[1].isdecimal():
                self.first_mode = self._vertex(sizes[1], line)
        elif section == "matrix":
            self.matrix_rows.append(0)

    def add_vertex(self, content: str, line: int) -> None:
        words = ["".join(groups) for groups in _WORD.findall(content)]
        if (number := self._vertex(words[0], line)) in self.labels:
            raise InputError(f"line {line}: vertex {number} is listed twice")
        self.labels[number] = "".join(words[1:2]).strip() or str(number)

    def add_edges(self, section: str, words: list[str], line: int) -> None:
        if section == "matrix":
            self._add_matrix_row(words, line)
            return
        # With several relations, a line may start with the number of its own, as in "2:".
        words = words[words[0].endswith(":") :]
        if len(words) < (1 if section.endswith("list") else 2):
            raise InputError(f"line {line} needs the numbers of two vertices")
        source, is_arc = self._vertex(words[0], line), section.startswith("arcs")
        if section.endswith("list"):
            for word in words[1:]:
                self._add(source, self._vertex(word, line), "1", line, is_arc)
        else:
            weighted = len(words) > 2 and not _DRAWING.fullmatch(words[2])
            weight = words[2] if weighted else "1"
            self._add(source, self._vertex(words[1], line), weight, line, is_arc)

    def _add_matrix_row(self, words: list[str], line: int) -> None:
        self.matrix_rows[-1] += 1
        if len(words) != (width := self.size - self.first_mode):
            raise InputError(f"line {line} has {len(words)} values where the matrix needs {width}")
        for column, word in enumerate(words, self.first_mode + 1):
            if word.strip("0.") or not is_number(word):
                self._add(self.matrix_rows[-1], column, word, line, is_arc=not self.first_mode)

    def _add(self, source: int, target: int, weight: str, line: int, is_arc: bool) -> None:
        self.edges.extend((source, target, line, is_arc))
        self.weights.append(weight)
        check_network_size(self.size, len(self.weights))

    def _vertex(self, word: str, line: int) -> int:
        if word.isdecimal() and len(word) < 19 and 1 <= (number := int(word)) <= self.size:
            return number
        raise InputError(
            f"line {line}: {word!r:.40} is not the number of a vertex, which *Vertices says are "
            f"1 to {self.size}"
        )

    def graph(self, decimal: str | None) -> FileGraph:
        needed = self.first_mode or self.size
        if wrong := [rows for rows in self.matrix_rows if rows != needed]:
            raise InputError(f"its matrix has {wrong[0]} rows where {needed} are needed")
        source, target, lines, is_arc = np.array(self.edges, dtype=np.int64).reshape(-1, 4).T
        weight = parse_numbers(
            self.weights, lambda k: f"the weight in line {lines[k]}", decimal, None
        )
        # Among arcs, an edge is an arc each way.
        back: Ints = np.flatnonzero((is_arc == 0) & is_arc.any())
        source, target = np.append(source, target[back]) - 1, np.append(target, source[back]) - 1
        weight, places = np.append(weight, weight[back]), np.append(lines, lines[back])
        columns = Attributes(["weight"], [weight], lambda k: f"line {places[k]}")
        nodes, remarks = self._nodes()
        other_names = {"number": counted(self.size, 1)} if self.labels else {}
        directed = bool(is_arc.any()) or _all_listed_both_ways(source, target, self.size)
        return FileGraph(
            nodes, source, target, columns, directed, other_names=other_names, remarks=remarks
        )

    def _nodes(self) -> tuple[Sequence[Hashable], tuple[str, ...]]:
        numbers = range(1, self.size + 1)
        if not self.labels:
            return numbers, ()
        names = normalized([self.labels.get(number, str(number)) for number in numbers])
        if len(set(names)) < len(names):
            return numbers, (
                "some labels are repeated, so the vertices are named by their numbers",
            )
        return typed_labels(names), ()
