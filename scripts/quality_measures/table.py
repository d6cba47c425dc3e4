"""Prints shares as aligned tables."""

from collections.abc import Iterable, Sequence


def share(outcomes: Iterable[bool]) -> str:
    hits = list(outcomes)
    return f"{sum(hits)}/{len(hits)} {sum(hits) / len(hits):6.1%}" if hits else "-"


def show(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        aligned = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        print("  ".join([label.ljust(widths[0]), *aligned]))
    print()
