"""Whether a regular expression can describe the paths of a library (specs/analysis.md, L.3)."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import product

# A pattern is tried on every path of up to this many moves.
LONGEST_CHECKED_PATH = 12
PATTERN_CHARACTERS = r"[FS*+?|()\[\]{},0-9]+"


@lru_cache(maxsize=64)
def pattern_fault(pattern: str) -> str | None:
    """Why a regular expression cannot describe the paths of a library, if it cannot."""
    if re.fullmatch(r"(([FS]|\[FS\])[*?])+", pattern):
        return None  # Every move is optional, so any start of a path matches too.
    if not re.fullmatch(PATTERN_CHARACTERS, pattern) or not {"F", "S"} & set(pattern):
        return "must be made of F and S, with * + ? | ( ) [ ] and {m,n}"
    if re.search(r"[,0-9{}\[\]]", re.sub(r"\{\d+\}|\{\d*,\d*\}|\[[FS]+\]", "", pattern)):
        return "may hold only F and S in [ ], and numbers only in { }"
    try:
        allowed = set(filter(re.compile(pattern).fullmatch, paths_up_to(LONGEST_CHECKED_PATH)))
    except (re.error, OverflowError) as error:
        return f"is not a regular expression: {error}"
    unreachable = sorted((len(path), path) for path in allowed if path[:-1] not in allowed)
    if unreachable or "" not in allowed:
        missing = unreachable[0][1][:-1] if unreachable else ""
        return (
            f"does not match {repr(missing) if missing else 'the empty path of the root'}; a "
            "search may stop at any node, so every start of a path must match too, as in 'S*F?S*'"
        )
    return None


def paths_up_to(length: int) -> Iterator[str]:
    """Every string of at most this many moves."""
    return ("".join(path) for n in range(length + 1) for path in product("FS", repeat=n))
