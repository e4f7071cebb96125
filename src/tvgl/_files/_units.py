"""Numbers that carry their unit, as dashboards export them: 950 W, then 1.02 kW."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import Kind, kind_of
from tvgl._files._request import Request

_WITH_UNIT = re.compile(r"([-+−]?[\d.,' ]*\d(?:[eE][-+]?\d+)?)\s?((?:[^\W\d_]|[°%℃])[^\s.,]{0,9})")
_PREFIXES = {"": 1.0, "n": 1e-9, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 0.01, "h": 100.0}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXES |= {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGT", 1)}
# The units that take a prefix. Neither "ph" in kph nor "in" in min is one.
_PREFIXED = re.compile(
    r"([mgsAVWJNTSlLBbΩ]|[WA]h|[WV]p|VA[Rr]?h?|varh?|Pa|bar|Hz|bit|[Bb]ps|mol|Sv|Gy|[Oo]hm)(?![a-z])"
)
_SECONDS = {"min": 60, "mins": 60, "h": 3600, "hour": 3600, "hours": 3600, "day": 86_400}


def split_unit(text: str) -> tuple[str, str]:
    """Give the number and its unit, or else the text and no unit."""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and kind_of(text) is Kind.TEXT else (text, "")


def unit_factors(units: NDArray[Any], series: NDArray[Any], request: Request) -> NDArray[Any]:
    """Give what brings each cell to the commonest unit of its series, or NaN if nothing does."""
    codes, pairs = pd.MultiIndex.from_arrays([series, units]).factorize()
    factors = np.empty(len(pairs))
    for at in np.argsort(-np.bincount(codes), kind="stable"):
        key, unit = f"unit of {pairs[at][0]}", pairs[at][1]
        usual = request.settled.setdefault(key, request.recall(key) or unit)
        own, wanted = _multiples(unit, usual), _multiples(usual, unit)
        base = min(own.keys() & wanted.keys(), key=len, default=None)
        factors[at] = np.nan if base is None else own[base] / wanted[base]
    return factors[codes]


def _multiples(unit: str, other: str) -> dict[str, float]:
    """Give each base unit of which this could be a multiple, with the factor."""
    if unit in _SECONDS or not unit:
        return {"s": _SECONDS[unit]} if unit else {"no unit": 1}
    found = {}
    for prefix in filter(unit.startswith, _PREFIXES):
        base = unicodedata.normalize("NFKC", unit.removeprefix(prefix))
        # A bare prefix is a count, as in 1.2M, and that of km² is squared too.
        if not prefix or _PREFIXED.match(base) or base == other or (not base and prefix in "kKMGT"):
            power = re.match(r"[ms]\^?([-−]?\d)", base)
            found[base] = _PREFIXES[prefix] ** (int(power[1].replace("−", "-")) if power else 1)
    return found
