"""
Night and day on the roads
==========================

Road sensors move together in one way by day, and in another by night. :class:`tvgl.GraphStates`
finds both without being told the time. If ``TVGL_SHARED`` names the folder of real data, this uses
a week of speeds in Los Angeles. Otherwise it simulates a few roads.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tvgl

ROWS_PER_DAY = 288  # one every five minutes, from midnight
hours = np.arange(1, 7 * ROWS_PER_DAY) % ROWS_PER_DAY / 12

if folder := os.environ.get("TVGL_SHARED"):
    speeds = pd.read_csv(Path(folder, "data/traffic/series.csv"), index_col=0)
    steps = speeds.diff().to_numpy()[1:]
else:  # by day, jams tie together the five sensors of each road
    rng = np.random.default_rng(0)
    jams = rng.standard_normal((len(hours), 6)).repeat(5, axis=1)
    steps = rng.standard_normal(jams.shape) + 0.7 * jams * (hours[:, None] >= 6)

# %%
# Speeds follow their own past, so the model gets their steps.

states = tvgl.GraphStates().fit(steps)
print(states.summary())

# %%
# One state holds the small hours of every day.

is_night = states.labels_ == np.bincount(states.labels_[hours < 5]).argmax()
by_hour = pd.Series(is_night).groupby(hours.astype(int)).mean()

figure, (week, day) = plt.subplots(2, figsize=(8, 4), layout="constrained", height_ratios=[1, 2])
tvgl.plot.states(states, ax=week)
week.set_xticks(range(0, len(steps), ROWS_PER_DAY), range(7))
week.set_xlabel("day")
day.bar(by_hour.index + 0.5, by_hour)
day.set(xlabel="hour", ylabel="share in the night's state", xlim=(0, 24), xticks=range(0, 25, 3))
plt.show()
