"""The options of one read, and the wording of what the reader has to say about it."""

import codecs
import shlex
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from itertools import islice
from typing import Literal

from tvgl._utils import DataWarning


@dataclass
class Request:
    """What `read_table` was asked for. The options are documented there."""

    path: str
    field: str | None = None
    sheet: str | None = None
    table: int | None = None
    header_line: int | None = None
    date_column: str | int | None = None
    date_format: str | None = None
    dayfirst: bool | None = None
    duplicates: str | None = None
    na_values: Sequence[str | float] = ()
    decimal: str | None = None
    sep: str | None = None
    encoding: str | None = None

    # How messages spell an option; None for a caller that offers no options.
    spelling: Literal["keyword", "flag"] | None = "keyword"
    # What an earlier read settled, which decides whatever this file leaves open.
    record: Mapping[str, str] | None = None
    # Told the number of series as soon as it is known, so that it can refuse them.
    check_size: Callable[[int], object] | None = None

    notes: list[str] = dataclass_field(default_factory=list)
    settled: dict[str, str] = dataclass_field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, allowed in [
            ("dayfirst", (True, False)),
            ("duplicates", ("first", "last")),
            ("decimal", (".", ",")),
        ]:
            if getattr(self, name) not in (None, *allowed):
                raise self._invalid(name, " or ".join(map(repr, allowed)))
        for name, least in [("table", 1), ("header_line", 0)]:
            value = getattr(self, name)
            if value is not None and (type(value) is not int or value < least):
                raise self._invalid(name, f"a whole number from {least} up")
        if self.sep is not None and (len(self.sep) != 1 or self.sep in '"\r\n'):
            raise self._invalid("sep", "one character, and no quote or line end")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)  # refuses codecs such as "hex", which are not for text
            except LookupError:
                raise self._invalid("encoding", "a text encoding such as 'cp1252'") from None

    def _invalid(self, name: str, expected: str) -> ValueError:
        return ValueError(f"{self.option(name)} must be {expected}, not {getattr(self, name)!r}.")

    def recall(self, name: str) -> str | None:
        """Give what the earlier read, if any, settled about ``name``."""
        return (self.record or {}).get(name)

    def option(self, name: str, value: object = None) -> str:
        """Spell an option, with ``value`` if given, as the user would type it."""
        if self.spelling != "flag":
            return name if value is None else f"{name}={value!r}"
        flag = name.replace("_", "-")
        if value is None or value is True:
            return f"--{flag}"
        if value is False:
            return f"--no-{flag}"
        word = str(value[0] if isinstance(value, list) else value)
        # argparse would take a separate word that starts with a dash for another flag.
        return f"--{flag}{'=' if word.startswith('-') else ' '}{shlex.quote(word)}"

    def error(self, message: str, line: int | None = None) -> ValueError:
        """Make the exception for a problem with the file."""
        return ValueError(self._locate(message, line))

    def note(self, message: str, line: int | None = None) -> None:
        """Record something to warn about if the read succeeds."""
        self.notes.append(self._locate(message, line))

    def warn(self, stacklevel: int) -> None:
        """Issue the notes as warnings."""
        for note in self.notes:
            warnings.warn(note, DataWarning, stacklevel=stacklevel)

    def _locate(self, message: str, line: int | None) -> str:
        place = self.path if line is None else f"{self.path}, line {line}"
        return " ".join(f"{place}: {message}".splitlines())


def shorten(text: str, limit: int = 60) -> str:
    """Cut ``text`` to a length that suits a message."""
    return text if len(text) <= limit else text[: limit - 3] + "..."


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Join the first few ``items`` for a message."""
    shown = [shorten(repr(item)) for item in islice(items, limit + 1)]
    return ", ".join(shown[:limit] + ["..."] * (len(shown) > limit))
