"""Multiplierless constant multiplication: a pipelined graph of shifts and adds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

Matrix = tuple[tuple[int, ...], ...]

_MOST_ROUNDS = 3  # of subexpression elimination


def signed_digits(value: int) -> list[tuple[int, bool]]:
    """The canonical signed digits (CSD): each one's power of two, and whether it is negative."""
    digits = []
    while value:
        power = (value & -value).bit_length() - 1
        negative = bool(value >> power & 2)
        digits.append((power, negative))
        value += 1 << power if negative else -1 << power
    return digits


def digit_count(value: int) -> int:
    """Of `signed_digits`."""
    return (3 * abs(value) ^ abs(value)).bit_count()


class Term(NamedTuple):
    """Plus or minus a node's value, times 2**`shift`."""

    negative: bool
    shift: int
    node: int

    def times(self, shift: int, negative: bool) -> "Term":
        return Term(self.negative != negative, self.shift + shift, self.node)


@dataclass(frozen=True)
class Node:
    """An unsigned register that holds the sum of up to two `terms`, plus the constant `offset`.

    A negative term is added as its one's complement, which is where offsets come from.
    """

    terms: tuple[Term, ...]
    level: int  # clocks behind the inputs
    highest: int
    offset: int = 0

    @property
    def width(self) -> int:
        return max(self.highest.bit_length(), 1)


@dataclass(frozen=True)
class GraphSize:
    adders: float
    adder_bits: float
    register_bits: float
    inverted_bits: float
    output_bits: float  # of all the outputs
    levels: int


class AdderGraph:
    """The product of a constant `matrix` and a vector of unsigned inputs of `width` bits.

    The first `nodes` are the inputs, and each of the others reads only the level before its own.
    `outputs` has a positive term for each row, all at level `levels`.

    Inputs that share a coefficient are added first. Then, `rounds` times over, each pair of terms
    that recurs at any shift, in any row, becomes one adder (Hartley's subexpression elimination).
    """

    def __init__(self, matrix: Matrix, width: int, rounds: int) -> None:
        self.inputs = len(matrix[0])
        self.nodes = [Node((), 0, (1 << width) - 1)] * self.inputs
        self._known: dict[tuple[Term, ...], int] = {}
        rows = [self._digits(row) for row in matrix]
        for _ in range(rounds):
            self._share(rows)
        sums = [self._sum(row) for row in rows]
        sums = [self._positive(term) for term in sums]
        self.levels = max(map(self._level, sums))
        self.outputs = [self._at(term, self.levels) for term in sums]

    @property
    def size(self) -> GraphSize:
        nodes, built = self.nodes, self.nodes[self.inputs :]
        adders = [node for node in built if len(node.terms) == 2]
        inverted = {term.node for node in built for term in node.terms if term.negative}
        return GraphSize(
            len(adders),
            sum(node.width - max(term.shift for term in node.terms) for node in adders),
            sum(node.width for node in built),
            sum(nodes[index].width for index in inverted),
            sum(nodes[term.node].width for term in self.outputs),
            self.levels,
        )

    def _digits(self, row: Sequence[int]) -> list[Term]:
        alike = defaultdict(list)
        for index, value in enumerate(row):
            if value:
                power = (value & -value).bit_length() - 1
                alike[abs(value) >> power, power].append(Term(value < 0, power, index))
        sums = ((odd, self._sum(terms)) for (odd, _), terms in alike.items())
        return [total.times(*digit) for odd, total in sums for digit in signed_digits(odd)]

    def _share(self, rows: list[list[Term]]) -> None:
        places = defaultdict(list)
        for index, row in enumerate(rows):
            for a, b in combinations(sorted(row, key=lambda term: (term.node, term.shift)), 2):
                if self._level(a) == self._level(b):
                    pattern = a.node, b.node, b.shift - a.shift, a.negative != b.negative
                    places[pattern].append((index, a, b))
        # Of equally common patterns, those with the least shift make the narrowest adders.
        common = [(-len(at), abs(p[2]), p[3], at) for p, at in places.items() if len(at) > 1]
        for *_, found in sorted(common):
            if len(free := list(_disjoint(found, rows))) > 1:
                for index, a, b in free:
                    rows[index].remove(a)
                    rows[index].remove(b)
                    rows[index].append(self._added(a, b))

    def _sum(self, terms: list[Term]) -> Term:
        """Neighbours in weight are added first, and each sign apart, as negation costs logic."""
        while len(terms) > 1:
            level = min(map(self._level, terms))
            ready = sorted(term for term in terms if self._level(term) == level)
            terms, odd = [term for term in terms if self._level(term) > level], []
            for negative in (False, True):
                alike = [term for term in ready if term.negative == negative]
                terms += map(self._added, alike[::2], alike[1::2])
                odd += alike[len(alike) // 2 * 2 :]
            terms += [self._added(*odd)] if len(odd) == 2 else [self._at(t, level + 1) for t in odd]
        return terms[0] if terms else Term(False, 0, self._node())

    def _added(self, a: Term, b: Term) -> Term:
        a, b = sorted((a, b), key=lambda term: (term.node, term.shift))
        shift = min(a.shift, b.shift)
        node = self._node(a.times(-shift, a.negative), b.times(-shift, a.negative))
        return Term(a.negative, shift, node)

    def _positive(self, term: Term) -> Term:
        if not term.negative:
            return term
        return Term(False, term.shift, self._node(term._replace(shift=0)))

    def _at(self, term: Term, level: int) -> Term:
        while self._level(term) < level:
            term = term._replace(node=self._node(Term(False, 0, term.node)))
        return term

    def _level(self, term: Term) -> int:
        return self.nodes[term.node].level

    def _node(self, *terms: Term) -> int:
        if terms not in self._known:
            highest = offset = 0
            for term in terms:
                node = self.nodes[term.node]
                ones = (1 << node.width) - 1
                highest += (ones if term.negative else node.highest) << term.shift
                offset += (ones - node.offset if term.negative else node.offset) << term.shift
            self._known[terms] = len(self.nodes)
            level = 1 + max(map(self._level, terms), default=0)
            self.nodes.append(Node(terms, level, highest, offset))
        return self._known[terms]


def _disjoint(
    pairs: list[tuple[int, Term, Term]], rows: list[list[Term]]
) -> Iterator[tuple[int, Term, Term]]:
    """Those whose terms are still in their row, and in no pair before."""
    taken: set[tuple[int, Term]] = set()
    for index, a, b in pairs:
        if all(term in rows[index] and (index, term) not in taken for term in (a, b)):
            taken |= {(index, a), (index, b)}
            yield index, a, b


@lru_cache(maxsize=256)
def smallest_graph(matrix: Matrix, width: int) -> AdderGraph:
    """Sharing saves adders but deepens the pipeline, so each amount of it is tried."""

    def bits(graph: AdderGraph) -> float:
        size = graph.size
        return size.adder_bits + size.register_bits + size.inverted_bits

    return min((AdderGraph(matrix, width, n) for n in range(_MOST_ROUNDS + 1)), key=bits)
