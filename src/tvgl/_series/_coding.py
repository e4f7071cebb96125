"""Turn totals and angles into columns that can be filled like any other, and the fills back."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._kernels import autocorrelations
from tvgl._series._kinds import Kinds
from tvgl._series._regression import SIZE_FLOOR
from tvgl._series._totals import Readings, are_drops, blips
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

_NONE = np.empty(0, np.intp)
_ANY_ANGLE = 360 / 12**0.5  # the standard error of a guess that knows nothing
_LEAST_READINGS = 10  # of a switch


@saveable
class Coding(NamedTuple):
    """The positions of the columns of each kind. A constant may turn out to be a switch."""

    totals: Ints = _NONE
    angles: Ints = _NONE
    switches: Ints = _NONE
    levels: Floats = np.empty((2, 0))  # of the switches

    @classmethod
    def of(cls, values: Floats, angles: Bools) -> Self:
        """Find the totals and the switches among the columns that are no angles."""
        kinds, levels = Kinds(values), np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
        switches = (kinds.flags | (levels[0] == levels[1])) & ~angles
        switches &= (values == values).sum(axis=0) >= _LEAST_READINGS
        places = map(np.flatnonzero, (kinds.totals & ~angles, angles, switches))
        return cls._make([*places, levels[:, switches]])

    def encoded(self, values: Floats, spans: Floats) -> Floats:
        """Return each total as its rate, and each angle as its cosine, with its sine at the end."""
        if not len(self.totals) + len(self.angles):
            return values
        radians, totals = np.radians(values[:, self.angles]), _without_blips(values[:, self.totals])
        coded = np.hstack([values, np.sin(radians)])
        coded[:, self.angles] = np.cos(radians)
        coded[:, self.totals] = Readings.of(totals[0] * np.nan).after(totals, spans)[0]
        for column, readings in zip(self.totals, totals.T, strict=True):
            rows = np.flatnonzero(readings == readings)
            # The mean rate through a gap is not that of the row after it.
            coded[rows[1:][np.diff(rows) > _usual_pause(rows)], column] = np.nan
        return coded

    def decoded(
        self, values: Floats, spans: Floats, coded: Floats, errors: Floats
    ) -> tuple[Floats, Floats]:
        """Return a guess for each gap and its standard error. The last two arrays are spent."""
        p = values.shape[1]
        for column in self.totals:
            parts = _without_blips(values[:, [column]])[:, 0], coded[:, column], errors[:, column]
            coded[:, column], errors[:, column] = _added_up(*parts, spans)

        cosines, sines = coded[:, self.angles], coded[:, p:]
        across = np.hypot(sines * errors[:, self.angles], cosines * errors[:, p:])
        across += SIZE_FLOOR + errors[:, self.angles] * errors[:, p:]
        errors[:, self.angles] = np.degrees(across / (cosines**2 + sines**2 + SIZE_FLOOR))
        errors[:, self.angles] = np.minimum(errors[:, self.angles], _ANY_ANGLE)
        least = -180 * (values[:, self.angles] < 0).any(axis=0)
        coded[:, self.angles] = (np.degrees(np.arctan2(sines, cosines)) + 360 - least) % 360 + least

        known = np.vstack([self.levels, values[:, self.switches]])
        low, high = np.fmin.reduce(known), np.fmax.reduce(known)
        has_more = ((low < known) & (known < high)).any(axis=0)
        guesses = coded[:, self.switches]
        rounded = np.where(has_more, guesses, np.where(2 * guesses > low + high, high, low))
        errors[:, self.switches] = np.hypot(errors[:, self.switches], rounded - guesses)
        coded[:, self.switches] = rounded
        return coded[:, :p], errors[:, :p]


def _without_blips(totals: Floats) -> Floats:
    return np.where(blips(totals), np.nan, totals)


def _usual_pause(rows: Ints) -> float:
    return float(np.median(np.diff(rows))) if len(rows) > 1 else 1.0


def _added_up(total: Floats, rates: Floats, errors: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """Share out the rise between two readings by the rates. Beyond the readings, go on at them."""
    seen, rows = np.flatnonzero(total == total), np.arange(len(total))
    if not (len(seen) and errors.any()):
        return total, total * 0
    last = np.append(-1, seen)[seen.searchsorted(rows)]
    following = np.append(seen, -1)[seen.searchsorted(rows)]

    def since_and_until(amounts: Floats) -> tuple[Floats, Floats]:
        sums = np.append(amounts.cumsum(), np.nan)
        return sums[:-1] - sums[last], sums[following] - sums[:-1]

    def of_both(since: Floats, until: Floats) -> Floats:
        return np.fmin(np.fmin(since, until), since * until / (since + until))

    before, after = (np.append(total, np.nan)[ends] for ends in (last, following))
    least = 1e-6 * np.abs(rates).mean() + SIZE_FLOOR
    since, until = since_and_until(np.maximum(rates, least) * spans)
    between = before + (after - before) * since / (since + until)
    between = between.clip(np.minimum(before, after), np.maximum(before, after))
    restarts, backwards = are_drops(after, before), after - until
    one_sided = np.where(np.isnan(before) | (backwards >= 0), backwards, before + since)
    one_sided = np.maximum(one_sided, 0 if total[seen].min() >= 0 else -np.inf)
    guesses = np.where(restarts | np.isnan(between), one_sided, between)

    # The errors of successive rates are alike, and a slow meter shows only their means.
    variances = (np.maximum(errors, errors[errors > 0].mean() * (errors == 0)) * spans) ** 2
    alike = autocorrelations(rates[:, None].copy(), centre=True)[0].clip(0, 0.99)
    count = of_both(*since_and_until(np.ones(len(total))))
    growth = np.maximum(np.minimum((1 + alike) / (1 - alike), count), _usual_pause(seen))
    variances = growth * of_both(*since_and_until(variances))
    return guesses, np.sqrt(variances + np.where(restarts, before / 2, 0) ** 2)
