"""Keep count of long work, for a bar or for whoever asks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from tqdm import tqdm

# Takes the amount of work that has just been done.
Advance = Callable[[int], object]

_NO_COUNTS = "{l_bar}{bar}| {elapsed}<{remaining}"
_running: list[Callable[[], str]] = []


@contextmanager
def progress(title: str, total: int, verbose: bool, unit: str = "") -> Iterator[Advance]:
    """Yield what advances the count. Without a ``unit``, it is shown as a share."""
    done, bar = 0, None
    if verbose and total:
        bar = tqdm(desc=title, total=total, unit=unit, bar_format=None if unit else _NO_COUNTS)

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        if bar is not None:
            bar.update(amount)

    def describe() -> str:
        share = f"{done:,} of {total:,} {unit}(s)" if unit else f"{done / max(total, 1):.0%}"
        return f"{title}, {share} done"

    _running.append(describe)
    try:
        with nullcontext() if bar is None else bar:
            yield advance
    finally:
        _running.remove(describe)


def current_progress() -> str:
    """Say how far the outermost work is."""
    return next((describe() for describe in _running[:1]), "Still working")
