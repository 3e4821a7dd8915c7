"""The regular expressions that describe the paths of a library (specs/analysis.md, L.3).

Python's `re` backtracks, and takes minutes over a pattern as short as `(((F*)*)*)*`. So a pattern
becomes a position automaton (Glushkov's construction), which reads each move of a path once.
"""

import re
from functools import lru_cache, reduce
from itertools import product
from operator import or_

from attrs import evolve, frozen

from sfpure.errors import InputError

PATTERN_CHARACTERS = r"[FS*+?|()\[\]{},0-9]+"
MAX_CHARACTERS = 2000
# The most letters that a pattern may have once its counted repetitions are written out.
MAX_LETTERS = 1000
# No array is long enough for a path of this many moves, so a greater count changes nothing.
UNREACHABLE = 64
# A pattern is tried on every path of up to this many moves.
LONGEST_CHECKED_PATH = 12

# A letter, a bracket or a bar, and then any repetition. A further ? or + after that only tells a
# backtracking matcher in which order to try things.
TOKEN = re.compile(r"([FS()|]|\[[FS]+\])(?:([*+?]|\{\d+\}|\{\d*,\d*\})[?+]?)?")

Positions = int
"""A set of the letters in a pattern, with one binary digit for each."""


@frozen(eq=False)
class Automaton:
    """Which letters of a pattern can come first, next and last in a path that matches it."""

    matches_empty: bool = True
    letters: tuple[str, ...] = ()
    """The moves that each letter stands for: "F", "S" or "[FS]"."""
    first: Positions = 0
    following: tuple[Positions, ...] = ()
    last: Positions = 0


def matches(pattern: str, path: str) -> bool:
    """Whether the whole path matches the pattern."""
    automaton = _automaton(pattern)
    return bool(_reached(automaton, path) & automaton.last) if path else automaton.matches_empty


@lru_cache(maxsize=64)
def check_pattern(pattern: str) -> None:
    """Refuse a regular expression that cannot describe the paths of a library."""
    if re.fullmatch(r"(?:(?:[FS]|\[FS\])[*?]){1,100}", pattern):
        return  # Every move is optional, so any start of a path matches too.
    try:
        _check_starts(pattern)
    except InputError as fault:
        raise InputError(f"the pattern {pattern!r:.80} {fault}") from None


def paths_up_to(length: int) -> list[str]:
    """Every string of at most this many moves, the shorter ones first."""
    return ["".join(path) for n in range(length + 1) for path in product("FS", repeat=n)]


def _check_starts(pattern: str) -> None:
    for path in [*paths_up_to(LONGEST_CHECKED_PATH)[1:], ""]:
        if (not path or matches(pattern, path)) and not matches(pattern, path[:-1]):
            missing = repr(path[:-1]) if path[:-1] else "the empty path of the root"
            raise InputError(
                f"does not match {missing}; a search may stop at any node, so every start of a "
                "path must match too, as in 'S*F?S*'"
            )


@lru_cache(maxsize=2**14)
def _reached(automaton: Automaton, path: str) -> Positions:
    """The letters that the last move of a path can stand on."""
    if len(path) >= UNREACHABLE:
        return 0
    return _after(automaton, _reached(automaton, path[:-1]) if path[:-1] else None, path[-1])


@lru_cache(maxsize=2**10)
def _after(automaton: Automaton, current: Positions | None, move: str) -> Positions:
    """The letters that a move can stand on after the `current` ones, or at the start of a path."""
    if current is None:
        allowed = automaton.first
    else:
        allowed = reduce(or_, (automaton.following[n] for n in _members(current)), 0)
    return sum(1 << n for n in _members(allowed) if move in automaton.letters[n])


def _members(positions: Positions) -> list[int]:
    return [n for n, digit in enumerate(reversed(f"{positions:b}")) if digit == "1"]


# From the text to the automaton


@lru_cache(maxsize=64)
def _automaton(pattern: str) -> Automaton:
    if len(pattern) > MAX_CHARACTERS:
        raise InputError(f"is longer than the limit of {MAX_CHARACTERS:,} characters")
    if not re.fullmatch(PATTERN_CHARACTERS, pattern) or not {"F", "S"} & set(pattern):
        raise InputError("must be made of F and S, with * + ? | ( ) [ ] and {m,n}")
    if stray := TOKEN.sub("", pattern):
        if stray[0] in "*+?":
            raise InputError(f"is not a regular expression: a {stray[0]} has nothing to repeat")
        raise InputError("may hold only F and S in [ ], and numbers only in one { } after a move")
    # For the whole pattern and each open bracket, its alternatives so far.
    groups = [[Automaton()]]
    for token, repetition in TOKEN.findall(pattern):
        if token in "(|" and repetition:
            raise InputError(f"is not a regular expression: a {repetition} has nothing to repeat")
        if token == "(":
            groups.append([Automaton()])
        elif token == "|":
            groups[-1].append(Automaton())
        elif token == ")" and len(groups) == 1:
            raise InputError("is not a regular expression: it closes a bracket that is not open")
        else:
            letter = Automaton(False, (token,), first=1, following=(0,), last=1)
            part = reduce(_either, groups.pop()) if token == ")" else letter
            groups[-1][-1] = _then(groups[-1][-1], _repeated(part, repetition))
    if len(groups) > 1:
        raise InputError("is not a regular expression: it leaves a bracket open")
    return reduce(_either, groups[0])


def _repeated(part: Automaton, repetition: str) -> Automaton:
    counts = {"": "1", "*": "0,", "+": "1,", "?": "0,1"}.get(repetition, repetition[1:-1]).split(
        ","
    )
    least, most = int(counts[0] or 0), int(counts[-1]) if counts[-1] else None
    if most is not None and most < least:
        raise InputError(f"is not a regular expression: the counts of {repetition} are reversed")
    least = 0 if part.matches_empty else min(least, UNREACHABLE)
    if most is None or most >= UNREACHABLE:
        optional = [_linked(part, part.last, part.first)]
    else:
        optional = [part] * (most - least)
    parts = [part] * least + [evolve(each, matches_empty=True) for each in optional]
    return reduce(_then, parts, Automaton())


def _either(a: Automaton, b: Automaton) -> Automaton:
    """The automaton of `a|b`. The letters of `b` are numbered after those of `a`."""
    shift = len(a.letters)
    if shift + len(b.letters) > MAX_LETTERS:
        raise InputError(
            f"has more than the limit of {MAX_LETTERS:,} letters when its counts are written out"
        )
    return Automaton(
        a.matches_empty or b.matches_empty,
        a.letters + b.letters,
        a.first | b.first << shift,
        a.following + tuple(positions << shift for positions in b.following),
        a.last | b.last << shift,
    )


def _then(a: Automaton, b: Automaton) -> Automaton:
    """The automaton of `ab`."""
    both, shift = _either(a, b), len(a.letters)
    return evolve(
        _linked(both, a.last, b.first << shift),
        matches_empty=a.matches_empty and b.matches_empty,
        first=both.first if a.matches_empty else a.first,
        last=both.last if b.matches_empty else b.last << shift,
    )


def _linked(automaton: Automaton, before: Positions, after: Positions) -> Automaton:
    """The same automaton, in which any letter of `after` may also follow any of `before`."""
    following = list(automaton.following)
    for n in _members(before):
        following[n] |= after
    return evolve(automaton, following=tuple(following))
