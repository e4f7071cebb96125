"""Decode delimited text and split it into rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator

from tvgl._files._cells import Kind, Row, kind_of
from tvgl._files._request import Request

# Ties go to the earlier one: a comma or a space is the likelier to be part of a value.
_SEPARATORS = "\t;|, "
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.I)


def decode(data: bytes, request: Request) -> str:
    """Decode a text file, with every kind of line end turned into a newline."""
    encoding = request.encoding or unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if request.encoding or encoding != "utf-8":
            raise request.error(f"not valid {encoding} ({error}). {_fix(request)}.") from None
        _refuse_binary(data.decode("latin-1"), request)
        text = _decode_western(data, error.start, request)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    _refuse_binary(text, request)
    return text


def _fix(request: Request) -> str:
    if request.spelling is None:
        return "Save the file as UTF-8"
    return f"Name the encoding, as in {request.option('encoding', 'cp1251')}"


def _refuse_binary(text: str, request: Request) -> None:
    if "\0" in text:
        cause = "a zero byte, so this is damaged text or an unknown binary format"
        raise request.error(f"{cause}. Save it as CSV.", text.count("\n", 0, text.index("\0")) + 1)


def _decode_western(data: bytes, first_invalid: int, request: Request) -> str:
    """Decode bytes that are not UTF-8 as Windows-1252, unless they speak against it."""
    line = data.count(b"\n", 0, first_invalid) + 1
    as_utf8 = data.decode("utf-8", errors="replace")
    invalid = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 2 * invalid:
        message = f"a byte that is not UTF-8. {_fix(request)}, or correct this line."
        raise request.error(message, line)
    text = data.decode("cp1252", errors="replace")
    # Western words have an accent here and there; other scripts come out as runs of them.
    if re.search(r"\ufffd|[^\0-\x7f€£\xa0]{3}", text):
        raise request.error(f"neither UTF-8 nor Western European text. {_fix(request)}.", line)
    # The code page matters to names, but not to currency signs and no-break spaces.
    if word := re.search(r"[^\0-\x7f€£¥\xa0]", text):
        nearby = text[max(word.start() - 8, 0) : word.end() + 8]
        request.note(
            f"not UTF-8, so read as Windows-1252, which gives {nearby!r}. "
            f"{_fix(request)}, if that is wrong.",
            text.count("\n", 0, word.start()) + 1,
        )
    return text


def unicode_encoding(data: bytes) -> str:
    """Tell from the first bytes which form of Unicode a text would be in."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that pads every ASCII character.
    even, odd = data[0:2000:2], data[1:2000:2]
    for padding, letters, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if 2 * padding.count(0) > len(padding) and 10 * letters.count(0) < len(letters):
            return encoding
    return "utf-8"


def split_rows(text: str, request: Request, *, numeric: bool = True) -> tuple[list[Row], str]:
    """Split ``text`` into rows, and give the separator. ``numeric`` says to expect numbers."""
    if not text or text.isspace():
        raise request.error("the file is empty.")
    lines = io.StringIO(text).readlines()
    declared = _SEPARATOR_LINE.match(lines[0])
    if declared:
        lines[0] = "\n"
    separator = request.sep or (declared[1] if declared else _find_separator(lines, numeric))
    if separator == request.decimal != request.sep and _is_one_column(lines):
        separator = "\t"

    swallowed_record = re.compile(rf"\n[-\d][^\n]*{re.escape(separator)} *[-\d]")
    unclosed = "a quotation mark is not closed, or a field is too long. Correct that line."
    reader = csv.reader(_trimmed(lines, separator), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and any(map(swallowed_record.search, cells)):
                raise request.error(unclosed, line)
            if len(cells) > 1 or not lines[line - 1].isspace():
                rows.append(Row(line, list(cells)))
            line = reader.line_num + 1
    except csv.Error:
        raise request.error(unclosed, line) from None
    return rows, separator


def _trimmed(lines: Iterable[str], separator: str) -> Iterator[str]:
    return (line.replace("\t", " ").strip() if separator == " " else line for line in lines)


def _find_separator(lines: list[str], numeric: bool) -> str:
    """Choose the separator under which most of the text reads as numbers and dates."""
    filled = [line for line in lines if not line.isspace()]
    sample = [line[:600] for line in filled[:20] + filled[20 :: len(filled) // 40 + 1]]

    def score(separator: str) -> tuple[int, int]:
        # One line at a time, so that a stray quote spoils only its own line.
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            for line in _trimmed(sample, separator)
        ]
        split = [cells for cells in rows if len(cells) > 1]
        readable = sum(
            len(cell.strip()) + 1
            for cells in split
            for cell in cells
            if numeric and kind_of(cell) in (Kind.NUMBER, Kind.DATE)
        )
        if separator == " ":
            # Spaces also pad other separators, and part the words of titles.
            spaced = [cells for cells in split if not _has_other_separator(cells)]
            if 2 * len(spaced) <= len(rows):
                return 0, 0
        return readable, len(split)

    best = max(_SEPARATORS, key=score)
    # A file of one column has no separator, and no say in what its decimal mark is.
    return best if any(score(best)) else ","


def _has_other_separator(words: list[str]) -> bool:
    return any(re.search("[,;|]", word) and kind_of(word) is not Kind.NUMBER for word in words)


def _is_one_column(lines: list[str]) -> bool:
    """Tell whether every comma could be the decimal mark of a lone number."""
    return all("," not in line or kind_of(line) is Kind.NUMBER for line in lines)
