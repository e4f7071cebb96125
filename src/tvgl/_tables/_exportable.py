"""Dates among the attributes of a NetworkX graph."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from tvgl._tables._dates import format_date


class ExportableDates(dict[str, Any]):
    """A dict that holds dates as text, but gives the date itself to whoever asks by its key.

    The writers of GraphML, GML and JSON go through the items and take only plain types, whereas
    a program that looks up ``end_date`` wants to compare it with other dates.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._dates: dict[tuple[str, str], Hashable] = {}

    @classmethod
    def of(cls, **labels: Hashable) -> Self:
        """Return these labels of rows, each under its key."""
        made = cls()
        for key, label in labels.items():
            plain = label.item() if isinstance(label, np.generic) else label
            made[key] = plain if type(plain) in (int, float, str) else format_date(label)
            if isinstance(text := made[key], str):
                made._dates[key, text] = label
        return made

    def __getitem__(self, key: str) -> Any:
        value = super().__getitem__(key)
        return self._dates.get((key, value), value) if isinstance(value, str) else value

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401 - this is get
