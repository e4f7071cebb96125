"""Find the table among titles, notes, blank rows, footers and other tables."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise, zip_longest

import numpy as np

from tvgl._files._cells import Cell, Kind, Row, kind_of, text_of
from tvgl._files._header import Table, build_table
from tvgl._files._layouts import times_across
from tvgl._files._request import Request, listing
from tvgl._files._vocabulary import SUMMARY_LABEL, SYMBOL_NAMES, is_time_name, normalise

_RULE = re.compile(r":?[-=_+]{3,}:?")
_SENTINEL = r"[-+]?\d+(?:\.\d+)?"
_DECLARED_MISSING = re.compile(
    r"missing(?:[ _](?:data|values?|observations))?"
    r"(?: (?:are|is))?(?: (?:indicated|marked|coded|denoted|shown|represented))?"
    rf"(?: by| as| with)?[ :=]+({_SENTINEL}(?:(?:,| or| and) {_SENTINEL})*)(?![\d%])",
    re.I,
)


@dataclass
class _Block:
    """A run of records, with the rows of text that lead up to it."""

    above: list[Row]
    records: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)


def find_table(rows: list[Row], request: Request) -> Table:
    """Pick out the one table, or the one asked for, and name its columns."""
    rows = [row for row in rows if row.line not in request.skip_lines and not _is_spacer(row.cells)]
    if request.transpose and rows:
        width = max(len(row.cells) for row in rows)
        full = [row.cells for row in rows if 2 * len(row.cells) > width]  # not titles
        rows = [Row(at, [*cells]) for at, cells in enumerate(zip_longest(*full, fillvalue=""), 1)]
    if _is_bare_header(rows, request):
        return Table([], np.empty((0, 0)), np.arange(0))
    titles: list[Row] = []
    header = next((row for row in rows if row.line == request.header_line), None)
    if request.header_line:
        titles = [row for row in rows if row.line < request.header_line]
        if header is None:
            raise request.error(
                f"blank or past the end, so it cannot be {request.option('header_line')}.",
                request.header_line,
            )
        rows = rows[len(titles) + 1 :]

    key, dated = _find_key(rows, request)
    across = _blocks_across([header, *rows] if header else rows, request)
    blocks = across or _split_blocks(rows, key, dated, request)
    block = _choose_block(blocks, request)
    if across:
        header = header or block.above[0]
        titles = titles or [row for row in rows if row.line < across[0].above[0].line]
    elif len(blocks) > 1:
        key, _ = _find_key(block.records, request)
    if block.skipped:
        texts = listing(map(_joined, block.skipped), 3)
        request.note(f"left out {texts}: not rows of the table.", block.skipped[0].line)
    if request.cells is not None and not (dated or _joined(rows[-1])):
        count = [*map(bool, map(_joined, reversed(rows)))].index(True)
        request.note(f"left out {count} empty row(s) at the end, which have no dates.")
    table = build_table(block.above, block.records, key, request, header)
    for row in titles + blocks[0].above:
        if match := _DECLARED_MISSING.search(_joined(row)):
            # "Missing values: 12" is a count. Only a code is negative or all nines.
            codes = re.findall(_SENTINEL, match[1])
            table.missing_codes += [code for code in codes if re.match(r"-|99+\.?9*$", code)]
    if table.missing_codes:
        request.settled["missing_codes"] = " or ".join(table.missing_codes)
    return table


def _is_bare_header(rows: list[Row], request: Request) -> bool:
    """Tell a header with no rows below it, as on a holiday, from a file that is no table."""
    for row in reversed(rows):
        labels = [text_of(cell) for cell in row.cells]
        is_known = request.recall("date_column") in labels[:1] or any(map(is_time_name, labels[:5]))
        if is_known and len(labels) > 1 and any(labels) and Kind.DATE not in map(kind_of, labels):
            return all(label.isdigit() or kind_of(label) is not Kind.NUMBER for label in labels)
        if re.search(r"\d", _joined(row)):
            break
    is_lone = len(rows) == 1 and request.record is None
    return is_lone and Kind.NUMBER not in map(kind_of, rows[0].cells) and len(rows[0].cells) > 1


def _joined(row: Row) -> str:
    return " ".join(filter(None, map(text_of, row.cells)))


def _is_spacer(cells: list[Cell]) -> bool:
    """Tell whether a row is an empty line or a drawn rule. Bare separators may be a record."""
    if cells and not str(cells[len(cells) // 2]).strip().startswith(("---", ":--", "===", "___")):
        return False
    return all(_RULE.fullmatch(text) for text in map(text_of, cells) if text)


def _sampled_kinds(cells: list[Cell]) -> dict[int, Kind]:
    """Classify the cells at both ends of a row, which is where dates and labels are."""
    positions = [*range(min(len(cells), 40)), *range(max(40, len(cells) - 10), len(cells))]
    return {position: kind_of(cells[position]) for position in positions}


def _blocks_across(rows: list[Row], request: Request) -> list[_Block]:
    """Find the tables whose header is a run of times, which could pass for a record."""
    top = next((at for at, row in enumerate(rows[:30]) if times_across(row.cells)[1:]), len(rows))
    below = list(filter(_holds_data, rows[top + 1 : top + 30]))
    if not below or request.header_line == 0 or _find_key(below, request)[1]:
        return []
    if abs(len(below[0].cells) - len(rows[top].cells)) > 1 or any(map(_is_values, rows[:top])):
        return []
    blocks: list[_Block] = []
    for row in rows[top:]:
        # Values can look like years, but stand beside another label than the header's.
        is_alike = row.cells[0] == rows[top].cells[0] or not _is_values(row)
        if is_alike and times_across(row.cells)[1:]:
            blocks.append(_Block([row]))
        elif _joined(row) and not _is_comment(row.cells):
            is_total = row is rows[-1] and SUMMARY_LABEL.fullmatch(text_of(row.cells[0]))
            is_record = _holds_data(row) and not is_total
            (blocks[-1].records if is_record else blocks[-1].skipped).append(row)
    return [block for block in blocks if block.records]


def _is_values(row: Row) -> bool:
    label = text_of(row.cells[0])
    is_header = is_time_name(label) or normalise(label) in SYMBOL_NAMES
    numbers = list(_sampled_kinds(row.cells).values()).count(Kind.NUMBER)
    return numbers >= 2 and not is_header and not _is_comment(row.cells)


def _find_key(rows: list[Row], request: Request) -> tuple[int, bool]:
    """Find the column that tells records from other rows, and whether it holds dates."""
    votes: dict[Kind, Counter[int]] = {kind: Counter() for kind in Kind}
    total = 0
    for row in rows[:20] + rows[20 :: len(rows) // 60 + 1]:
        kinds = _sampled_kinds(row.cells)
        counts = Counter(kinds.values())
        # Rows count by their numbers, so that one record outweighs several lines of notes.
        weight = 10 * counts[Kind.NUMBER] + counts[Kind.DATE]
        total += weight
        for position, kind in kinds.items():
            votes[kind][position] += weight
    for kind in (Kind.DATE, Kind.NUMBER):
        enough = total if kind is Kind.DATE else max(votes[kind].values(), default=0)
        positions = [at for at, weight in votes[kind].items() if weight and 3 * weight >= enough]
        if positions:
            return min(positions), kind is Kind.DATE
    raise request.error(
        "found no rows of numbers. If there are some, name the separator, "
        f"as in {request.option('sep', ';')}."
    )


def _is_record(cells: list[Cell], key: int, dated: bool) -> bool:
    kind = kind_of(cells[key]) if key < len(cells) else Kind.MISSING
    if dated:
        return kind is Kind.DATE and not _is_comment(cells)
    if kind is Kind.MISSING:
        counts = Counter(_sampled_kinds(cells).values())
        labels = counts[Kind.TEXT] + counts[Kind.DATE]
        return labels <= counts[Kind.NUMBER] and any(map(text_of, cells))
    return kind is Kind.NUMBER and not _is_comment(cells)


def _is_comment(cells: list[Cell]) -> bool:
    first = str(cells[0])
    return first.startswith(("#", "//")) and kind_of(first) is Kind.TEXT


def _holds_data(row: Row) -> bool:
    """Tell whether a row that is no proper record has values that would be lost with it."""
    text = _joined(row)
    garbled = text[:1].isdigit() and sum(map(str.isdigit, text)) > sum(map(str.isalpha, text))
    has_numbers = any(kind_of(cell) is Kind.NUMBER for cell in row.cells)
    return (garbled or has_numbers) and not _is_comment(row.cells)


def _is_heading(row: Row, key: int) -> bool:
    """Tell whether a row between records starts another table."""
    texts = [text for text in map(text_of, row.cells) if text]
    labelled = len(texts) > 1 and key < len(row.cells) and not _is_comment(row.cells)
    return labelled and not _holds_data(row) and Kind.TEXT in map(kind_of, texts)


def _split_blocks(rows: list[Row], key: int, dated: bool, request: Request) -> list[_Block]:
    markers = set(map(text_of, request.na_values))
    blocks: list[_Block] = []
    gap: list[Row] = []
    for row in rows:
        marked = not dated and key < len(row.cells) and text_of(row.cells[key]) in markers
        if not (marked or _is_record(row.cells, key, dated)):
            gap.append(row)
            continue
        if not blocks or (gap and any(_is_heading(other, key) for other in gap)):
            if not (blocks and _repeats_header(gap, blocks[-1], dated, request)):
                _, others, above = _other_tables(gap, is_footer=False)
                blocks += [*others, _Block(above)]
        else:
            for other in gap:
                # A flawed record stays in, to be reported with its column.
                text = _joined(other)
                if not text or (_holds_data(other) and not SUMMARY_LABEL.match(text)):
                    blocks[-1].records.append(other)
                elif not _is_comment(other.cells):
                    blocks[-1].skipped.append(other)
        blocks[-1].records.append(row)
        gap = []
    if blocks:
        footer, others, _ = _other_tables(gap, is_footer=True)
        _add_footer(blocks[-1], footer, dated)
        blocks += others
    return list(_without_dated_notes(blocks))


def _other_tables(gap: list[Row], is_footer: bool) -> tuple[list[Row], list[_Block], list[Row]]:
    """Find tables whose rows are labelled otherwise, such as years below days.

    Gives the rows before the first of them, the tables, and the rows after the last.
    """
    runs = [list(run) for _, run in groupby(gap, _is_values)]
    before, after = gap, gap
    blocks: list[_Block] = []
    # Numbers just above a record are flawed rows of its table.
    for text, numeric in pairwise(runs if is_footer else runs[:-1]):
        fits = len(text[-1].cells) == len(numeric[0].cells)
        if fits and _is_values(numeric[0]) and _is_heading(text[-1], 0):
            if not blocks:
                before = gap[: gap.index(text[0])]
            blocks.append(_Block(text, numeric))
            after = gap[gap.index(numeric[-1]) + 1 :]
    return before, blocks, after


def _repeats_header(gap: list[Row], block: _Block, dated: bool, request: Request) -> bool:
    """Tell whether the table merely goes on, as when files have been concatenated."""
    adjacent = gap[0].line == block.records[-1].line + 1
    same = list(map(_joined, gap)) == list(map(_joined, block.above[-len(gap) :]))
    timed = request.table is None and any(is_time_name(str(cell)) for cell in gap[-1].cells[:20])
    return adjacent and same and (dated or timed)


def _add_footer(block: _Block, footer: list[Row], dated: bool) -> None:
    for row in footer:
        text, last = _joined(row), block.records[-1]
        # With no date to go by, a full row that adjoins the table is a record, whatever it holds.
        is_full = len(row.cells) == len(last.cells) and all(map(text_of, row.cells))
        adjoins = not dated and is_full and row.line == last.line + 1
        if adjoins or _holds_data(row):
            is_note = SUMMARY_LABEL.match(text) or (text[:1].isalpha() and not adjoins)
            (block.skipped if is_note else block.records).append(row)


def _without_dated_notes(blocks: list[_Block]) -> Iterator[_Block]:
    """Fold a title that is only a date or a year into the text above the next block."""
    carried: list[Row] = []
    for block in blocks:
        block.above = carried + block.above
        values = (
            kind_of(cell) in (Kind.NUMBER, Kind.DATE) for row in block.records for cell in row.cells
        )
        is_note = block is not blocks[-1] and len(block.records) == 1 and sum(values) == 1
        carried = block.above + block.records if is_note else []
        if not is_note:
            yield block


def _choose_block(blocks: list[_Block], request: Request) -> _Block:
    if not blocks:
        raise request.error("found no rows of numbers.")
    if len(blocks) >= (request.table or 1) and (request.table or len(blocks) == 1):
        return blocks[(request.table or 1) - 1]
    starts = listing(block.records[0].line for block in blocks)
    raise request.error(
        f"holds {len(blocks)} table(s), whose rows start at line(s) {starts}. "
        f"Choose one by its number, as in {request.option('table', 1)}."
    )
