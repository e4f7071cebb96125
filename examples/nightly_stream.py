"""
Rows that keep coming
=====================

A model can be saved, opened again and given more rows. Here a month of returns arrives at a time,
and the change is reported by the first run that has enough evidence for it.
"""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import tvgl

returns = tvgl.datasets.make_market(random_state=0).returns

with tempfile.TemporaryDirectory() as folder:
    model_file, detector_file = Path(folder, "model.npz"), Path(folder, "detector.npz")
    tvgl.TimeVaryingGraph(n_clusters=4, step=40).partial_fit(returns[:400]).save(model_file)
    tvgl.ChangeDetector().fit(returns[:400]).save(detector_file)

    for start in range(400, len(returns), 20):
        model, detector = tvgl.load(model_file), tvgl.load(detector_file)
        month = returns[start : start + 20]
        model.partial_fit(month).save(model_file)
        detector.partial_fit(month).save(detector_file)
        for change in detector.changes_.query("found_row >= @start").itertuples():
            print(f"The run of {month.index[-1]:%Y-%m-%d} finds a change on {change.date:%Y-%m-%d}")

# %%
# The result is that of one fit of all the rows. The detector dates the change exactly, while the
# clusters follow it once the frames hold enough of the later rows.

figure, ax = plt.subplots(figsize=(9, 3), layout="constrained")
tvgl.plot.timeline(model, detector, ax=ax)
plt.show()
