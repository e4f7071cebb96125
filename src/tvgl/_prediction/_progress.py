"""A progress bar for work that passes over a table several times."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from tvgl._utils import threads_for

# Takes the number of values that one pass has just dealt with.
Advance = Callable[[int], object]


@contextmanager
def working(title: str, n_values: int, verbose: bool) -> Iterator[Advance]:
    """Yield what advances the bar. BLAS has one thread meanwhile, since each cell is small."""
    shape = "{l_bar}{bar}| {elapsed}<{remaining}"
    bar = tqdm(desc=title, total=n_values, disable=not verbose, bar_format=shape)
    with bar, threads_for(0):
        yield bar.update
