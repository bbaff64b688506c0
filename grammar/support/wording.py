"""Numbers and lists in the words of a message."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    """As in `1 hit`, `2,000 entries` and `0 passes`."""
    if number == 1:
        return f"1 {noun}"
    if noun.endswith("y") and noun[-2] not in "aeiou":
        return f"{number:,} {noun[:-1]}ies"
    return f"{number:,} {noun}{'es' if noun.endswith('s') else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + ", …" * (len(names) > most)


def named_folds(folds: Sequence[int]) -> str:
    """As the user counts them: `folds 2, 3`."""
    return f"fold{'s' * (len(folds) > 1)} " + ", ".join(str(fold + 1) for fold in folds)
