"""Work out which of the rows above the records name the columns."""

from dataclasses import dataclass, field, replace
from itertools import accumulate
from statistics import multimode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvgl._files._cells import Kind, Row, kind_of, number_readings, text_of
from tvgl._files._request import Request, listing, shorten
from tvgl._files._vocabulary import SYMBOL_NAMES, is_time_name, normalise, rank_as_fields

_MAX_HEADER_ROWS = 6


@dataclass
class Table:
    """A rectangle of cells that are not yet parsed, with a name per column and a line per row."""

    names: list[str]
    body: NDArray[Any]
    lines: NDArray[np.intp]
    # False if the file has no header, and the names are only positions.
    named: bool = True
    # Further header rows that it takes to tell the columns apart, such as yfinance's fields.
    other_levels: list[list[str]] = field(default_factory=list)
    # The cells of the row above the header.
    titles: list[str] = field(default_factory=list)
    # Numbers that the text above the table declares to mean "missing".
    missing_codes: list[str] = field(default_factory=list)
    # True if the file gives reason to think that 1.234 could mean 1234.
    points_may_group: bool = False
    # What each column mostly holds, once that has been worked out.
    kinds: list[Kind] = field(default_factory=list)
    # The columns that grade readings, and those that each is about.
    grades: dict[int, list[int]] = field(default_factory=dict)

    def rows(self, kept: NDArray[np.bool_]) -> "Table":
        """Give the table with only the ``kept`` rows."""
        return self if kept.all() else replace(self, body=self.body[kept], lines=self.lines[kept])

    def label(self, column: int) -> str | int:
        """Give the name of a column, or else its number from 1, as the options take them."""
        return (self.named and self.names[column]) or column + 1

    def texts(self, column: int) -> list[str]:
        """Give the cells of a column as trimmed text."""
        return [text_of(cell) for cell in self.body[:, column].tolist()]

    def position(self, option: str, request: Request) -> int:
        """Find the column that an option gives by its name, or by its number from 1."""
        wanted = getattr(request, option)
        if isinstance(wanted, int) and 1 <= wanted <= len(self.names):
            return wanted - 1
        for spell in (str, str.casefold):
            names = [spell(name) for name in self.names]
            if isinstance(wanted, str) and spell(wanted) in names:
                return names.index(spell(wanted))
        raise request.error(
            f"no column {wanted!r}. {request.option(option)} takes a name "
            f"({listing(self.names)}), a number from 1 to {len(self.names)}, or 0 for none."
        )


def build_table(
    above: list[Row], records: list[Row], key: int, request: Request, header: Row | None
) -> Table:
    """Join ``records`` to their header. ``key`` is a column that every proper record fills."""
    width = max(multimode(len(row.cells) for row in records))
    headers = [] if header is None else [header]
    if not headers and request.header_line != 0:
        headers = _find_headers(above, records, key, width, request)
        if not headers and _first_record_is_header(records, request):
            headers, records, above = records[:1], records[1:], []
        elif not headers:
            _check_no_header(above, records, request)

    # Rows with no proper key that come before the first record still belong to the table.
    start = headers[-1].line if headers else records[0].line - 2
    strays = [row for row in above if row.line > start and _is_stray_record(row, bool(headers))]
    if len(headers) > 1:
        strays = list(filter(_filled, strays))  # an empty one is pandas' row for the index name
    if codes := [row for row in strays if headers and _holds_codes(row, records[0], key)]:
        labels = listing(text_of(row.cells[key]) for row in codes)
        request.note(f"left out {labels}: whole numbers with no date, like codes.", codes[0].line)
        strays = [row for row in strays if row not in codes]
    records = strays + records
    levels = [_labels(row, records, width) for row in headers]
    for level in levels:
        # A header may end in a separator that the rows lack.
        while len(level) > width and not level[-1]:
            level.pop()
    width = max(map(len, levels), default=width)
    levels = [level + [""] * (width - len(level)) for level in levels]
    request.check_cells(len(records), width)
    request.settled["header_line"] = str(headers[-1].line if headers else 0)
    body = _rectangle(records, width, request)
    lines = np.array([row.line for row in records])
    if not levels:
        return Table([str(position) for position in range(width)], body, lines, named=False)

    # pandas writes the name of the index on a row of its own, below a header of several rows.
    for row in above:
        if row.line > start and row not in strays and _filled(row) == {key}:
            for level in levels:
                level[key] = text_of(row.cells[key])
    titles = [text_of(cell) for row in above if row.line == start - 1 for cell in row.cells]
    return Table(levels[-1], body, lines, other_levels=levels[:-1], titles=titles)


def _filled(row: Row) -> set[int]:
    return {position for position, cell in enumerate(row.cells) if text_of(cell)}


def _is_stray_record(row: Row, below_header: bool) -> bool:
    kinds = [kind_of(cell) for cell in row.cells]
    if kinds.count(Kind.NUMBER):
        return kinds.count(Kind.NUMBER) >= kinds.count(Kind.TEXT) + (not below_header)
    return below_header and not _filled(row)


def _holds_codes(row: Row, record: Row, key: int) -> bool:
    """Recognise a row that describes the columns, as FRED-MD's "Transform:" does."""
    texts = [text_of(cell) for cell in row.cells]
    label = "".join(texts[key : key + 1])
    worded = kind_of(label) is Kind.TEXT and not any(map(str.isdigit, label))
    whole = "".join(texts[key + 1 :]).replace("-", "").isdigit()
    return worded and whole and (label.endswith(":") or kind_of(record.cells[key]) is Kind.DATE)


def _labels(row: Row, records: list[Row], width: int) -> list[str]:
    labels = [text_of(cell) for cell in row.cells]
    # numpy.savetxt writes its header as a comment.
    if labels[0] == "#" and len(labels) == width + 1:
        del labels[0]
    labels[0] = labels[0].removeprefix("# ")
    if len(labels) == width - 1:
        # R's write.table gives the column of row names no field in the header.
        kinds = [kind_of(cell) for cell in records[0].cells[:20]]
        dates = kinds.index(Kind.DATE) if Kind.DATE in kinds else 0
        counted = all(text_of(row.cells[0]) == str(n) for n, row in enumerate(records, 1))
        named = not is_time_name(labels[0]) and (counted or kinds[0] in (Kind.DATE, Kind.TEXT))
        if named or (0 < dates < width and is_time_name(labels[dates - 1])):
            labels.insert(0, "")
    return labels


def _find_headers(
    above: list[Row], records: list[Row], key: int, width: int, request: Request
) -> list[Row]:
    """Give the header rows that matter: usually one, or two that cross fields with symbols."""
    used = set().union(*map(_filled, records[:3] + records[-2:]))
    values = (used - {key}) or set(range(min(1, width - 1), width))

    def labels(row: Row) -> list[str]:
        cells = _labels(row, records, width)
        return [cells[at] if at < len(cells) else "" for at in sorted(values)]

    def corner(row: Row) -> str:
        return "".join(_labels(row, records, width)[key : key + 1])

    def could_be_names(row: Row) -> bool:
        if is_time_name(corner(row)) or normalise(corner(row)) in SYMBOL_NAMES:
            return True
        has_numbers = Kind.NUMBER in map(kind_of, labels(row)[:50])
        return not (has_numbers and _is_stray_record(row, below_header=True))

    def is_scale(row: Row) -> bool:
        """Tell whether numbers in order, such as depths, stand above dated rows."""
        steps = np.diff([np.fmax(*number_readings(label)) for label in labels(row)])
        in_order = abs(sum(np.sign(steps))) == len(steps) > 0
        return in_order and kind_of(records[0].cells[key]) is Kind.DATE

    nearby = [row for row in above[-_MAX_HEADER_ROWS:] if _filled(row)]
    wide = [
        row
        for row in nearby
        if 2 * sum(map(bool, labels(row))) > len(values) or _filled(row) == set(range(1, width))
    ]
    # Whole numbers are names (7203, 6758) only if nothing else is.
    candidates = [row for row in wide if could_be_names(row)] or [
        row for row in wide if all(map(_could_be_ticker, labels(row))) or is_scale(row)
    ][:1]
    if not candidates:
        return [row for row in nearby[-1:] if is_time_name(corner(row)) and len(row.cells) == width]

    def is_distinct(row: Row) -> bool:
        return len(set(labels(row)) - {""}) == len(values)

    for upper, lower in zip(nearby[-2::-1], nearby[::-1], strict=False):
        if lower in candidates and len(upper.cells) == len(lower.cells) and labels(upper)[0]:
            tops, bottoms = labels(upper), labels(lower)
            one_symbol = any(rank_as_fields(bottoms)) and len(set(tops) - {""}) == 1
            crossed = not is_distinct(upper) and not is_distinct(lower)
            has_fields = any(rank_as_fields(tops)) or one_symbol
            is_long = not {normalise(label) for label in bottoms}.isdisjoint(SYMBOL_NAMES)
            if (has_fields or crossed) and _cross(tops, bottoms) and not is_long:
                return [upper, lower]

    candidates = [row for row in candidates if is_distinct(row)] or candidates
    candidates = [row for row in candidates if is_time_name(corner(row))][-1:] or candidates
    # A blank line, or a shorter row, marks a title that happens to contain separators.
    last = candidates[-1]
    rivals = [
        row
        for row in candidates[:-1]
        if len(row.cells) == len(last.cells)
        and last.line - row.line == above.index(last) - above.index(row)
        and labels(row) != labels(last)
    ]
    if rivals:
        raise request.error(
            f"this line and line {last.line} could both be the header. Choose with "
            f"{request.option('header_line', rivals[-1].line)} or "
            f"{request.option('header_line', last.line)}.",
            rivals[-1].line,
        )
    return [last]


def _could_be_ticker(label: str) -> bool:
    return label.isdigit() or kind_of(label) is not Kind.NUMBER


def spread(labels: list[str]) -> list[str]:
    """Repeat each label over the blanks to its right, which is how merged cells are saved."""
    return list(accumulate(labels, lambda left, label: label or left, initial=""))[1:]


def _cross(upper: list[str], lower: list[str]) -> bool:
    return all(lower) and len(set(zip(spread(upper), lower, strict=True))) == len(lower)


def _first_record_is_header(records: list[Row], request: Request) -> bool:
    """Recognise the 0, 1, 2, ... that pandas writes above unnamed columns."""
    labels = [text_of(cell) for cell in records[0].cells]
    cornered = not labels[0]
    labels = labels[cornered:]
    if len(records) < 2 or len(labels) < 2 or not all(label.isdigit() for label in labels):
        return False
    whole_rows = (all(text_of(c).lstrip("-").isdigit() for c in row.cells) for row in records[1:50])
    stands_out = len(set(labels)) == len(labels) and not any(whole_rows)
    counts = labels == [str(position) for position in range(len(labels))]
    if counts and (cornered or stands_out):
        return True
    if counts or stands_out:
        raise request.error(
            "these whole numbers could be column names or data. Pass "
            f"{request.option('header_line', records[0].line)} if they are names, or "
            f"{request.option('header_line', 0)} if they are data.",
            records[0].line,
        )
    return False


def _check_no_header(above: list[Row], records: list[Row], request: Request) -> None:
    """Refuse to take for a title what may be a header that does not fit the rows."""
    row = next((row for row in reversed(above) if _filled(row)), None)
    if row is None or _is_stray_record(row, below_header=False):
        return
    if len(_filled(row)) > 1 and not str(row.cells[0]).startswith("#"):
        raise request.error(
            f"this line has {len(_filled(row))} field(s), but the rows below have "
            f"{len(records[0].cells)}. Quote any values that contain the separator or, if the "
            f"table has no header, pass {request.option('header_line', 0)}.",
            row.line,
        )
    request.note(
        f"took {shorten(text_of(row.cells[min(_filled(row))]))!r} for a title and numbered the "
        f"columns. If it is the header, pass {request.option('header_line', row.line)}.",
        row.line,
    )


def _rectangle(records: list[Row], width: int, request: Request) -> NDArray[Any]:
    if all(len(row.cells) == width for row in records):
        return np.array([row.cells for row in records], dtype=object)
    body = np.full((len(records), width), "", dtype=object)
    short = []
    for number, (line, cells) in enumerate(records):
        if len(cells) > width and any(map(text_of, cells[width:])):
            raise request.error(
                f"{len(cells)} fields where {width} were expected. Quote any values that contain "
                f"the separator, or check {request.option('sep')} and "
                f"{request.option('header_line')}.",
                line,
            )
        if len(cells) < width and any(map(text_of, cells)):
            short.append(records[number])
        body[number, : len(cells)] = cells[:width]
    if short:
        request.note(
            f"{len(short[0].cells)} field(s) where {width} were expected; the last columns are "
            f"read as missing in {len(short)} such row(s). Is the file complete?",
            short[0].line,
        )
    return body
