"""Sets of moments, as pairs of a start and an end in order of time."""

from collections.abc import Iterable

Span = tuple[float, float]


def united(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Return the moments that lie in any span."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return tuple(merged)


def shared(some: Iterable[Span], others: Iterable[Span], *, instants: bool = False) -> tuple[Span, ...]:
    """Return the moments that lie in both. Spans that only touch share none, unless ``instants`` count.

    Examples
    --------
    >>> shared([(0, 5), (8, 9)], [(3, 8)])
    ((3, 5),)
    """
    others = list(others)
    pairs = ((max(start, opens), min(end, closes)) for start, end in some for opens, closes in others)
    return united((start, end) for start, end in pairs if start < end or (instants and start == end))


def gaps(spans: Iterable[Span], within: Span) -> tuple[Span, ...]:
    """Return the moments of one span that lie in none of some others.

    Examples
    --------
    >>> gaps([(2, 3), (8, 20)], (0, 10))
    ((0, 2), (3, 8))
    """
    ends = [within[0], *(end for span in shared(spans, [within]) for end in span), within[1]]
    return tuple((start, end) for start, end in zip(ends[::2], ends[1::2], strict=True) if start < end)
