"""Checks of numeric parameters, shared by the solvers and the estimators."""

import math
from numbers import Integral, Real


def check_integer(name: str, value: object, minimum: int) -> int:
    """Return ``value`` if it is a whole number of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}; got {value!r}.")
    return int(value)


def check_number(
    name: str, value: object, *, positive: bool = False, maximum: float = math.inf
) -> float:
    """Return ``value`` if it is a finite number from zero to ``maximum``."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and 0 <= number <= maximum) or (positive and number == 0):
        wanted = "above 0" if positive else "of at least 0"
        if maximum < math.inf:
            wanted += f" and at most {maximum:g}"
        raise ValueError(f"{name} must be a finite number {wanted}; got {value!r}.")
    return number


def is_auto(value: object) -> bool:
    """Return whether a parameter is the string ``"auto"``."""
    return isinstance(value, str) and value == "auto"


def check_count(name: str, value: object, minimum: int) -> int | None:
    """Return a whole number of at least ``minimum``, or None for ``"auto"``."""
    if isinstance(value, str) and not is_auto(value):
        raise ValueError(
            f'{name} must be "auto" or an integer of at least {minimum}; got {value!r}.'
        )
    return None if is_auto(value) else check_integer(name, value, minimum)


def check_jobs(value: object) -> int | None:
    """Return joblib's ``n_jobs``."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or value == 0:
        raise ValueError(f"n_jobs must be None, a positive integer, or -1 for all; got {value!r}.")
    return int(value)


def check_penalty(name: str, value: object) -> float | None:
    """Return a non-negative number, or None for ``"auto"``."""
    if isinstance(value, str) and not is_auto(value):
        raise ValueError(f'{name} must be "auto" or a number of at least 0; got {value!r}.')
    return None if is_auto(value) else check_number(name, value)


def check_nu(value: object) -> float | None:
    """Return Student-t degrees of freedom, or None for ``"auto"``."""
    if is_auto(value):
        return None
    if not isinstance(value, Real) or not float(value) > 2:
        raise ValueError(
            f'nu must be above 2, where the variance exists; got {value!r}. Use "auto" to '
            "estimate it, or inf for Gaussian data."
        )
    return float(value)
