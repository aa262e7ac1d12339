"""The generated tables in a Markdown page, and the gate on their figures."""

import re
from collections.abc import Iterator

Table = list[list[str]]

LEEWAY = 0.03
FIGURE = re.compile(r"[+-]?\d+(?:\.\d+)?")


def block(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<=<!-- table {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)


def markdown(table: Table) -> str:
    lines = [f"| {' | '.join(row)} |\n" for row in table]
    return lines[0] + "|---" * len(table[0]) + "|\n" + "".join(lines[1:])


def has_table(page: str, name: str) -> bool:
    return block(name).search(page) is not None


def with_table(page: str, name: str, table: Table) -> str:
    if not has_table(page, name):
        raise LookupError(f"the page has no place for the table {name!r}")
    return block(name).sub(lambda _: markdown(table), page, count=1)


def has_moved(figure: str, published: str) -> bool:
    """Either way, as only a person can say which is better, and the page should say what is so."""
    decimals = len(published.partition(".")[2])
    rounding: float = 1.01 * 10 ** -decimals if decimals else 0
    return abs(float(figure) - float(published)) > LEEWAY * abs(float(published)) + rounding


def differs(cell: str, published: str) -> bool:
    now, then = (text.replace("**", "") for text in (cell, published))
    return FIGURE.split(now) != FIGURE.split(then) or any(
        map(has_moved, FIGURE.findall(now), FIGURE.findall(then)))


def departures(page: str, name: str, table: Table) -> Iterator[str]:
    found = block(name).search(page)
    lines = found[0].splitlines() if found else []
    published = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[:1] + lines[2:]]
    if published[:1] != table[:1] or [row[0] for row in published] != [row[0] for row in table]:
        yield f"the page's table {name!r} has other rows or columns; regenerate it"
        return
    for old_row, new_row in zip(published[1:], table[1:]):
        for column, old, new in zip(table[0], old_row, new_row):
            if differs(new, old):
                yield f"{column}, {' '.join(new_row[:3])}: {new}, where the page has {old}"
