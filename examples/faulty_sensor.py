"""
A faulty sensor
===============

One of twelve sensors starts to drift. :class:`tvgl.AnomalyDetector` learns from rows that are
known to be normal, raises an alarm on the new rows, and names the sensor.
"""

import matplotlib.pyplot as plt

import tvgl

sensors = tvgl.datasets.make_sensors(fault="drift", random_state=0)
detector = tvgl.AnomalyDetector(level=0.01).fit(sensors.normal)
print(detector.events(sensors.new)[["start", "stop", "score", "nodes"]])
print(f"In truth, {sensors.faulty} drifts from row {sensors.fault_start}.")

# %%
# A score above 1 is an alarm. At first the drift is hard to see in the readings, because every
# sensor wanders. It shows in the scores, because the sensor no longer agrees with its neighbours.
# Their scores rise too, but less.

readings = (sensors.new - sensors.normal.mean()) / sensors.normal.std()
scores = detector.node_scores(sensors.new)

figure, axes = plt.subplots(2, figsize=(8, 4.5), sharex=True, layout="constrained")
for ax, table in zip(axes, (readings, scores), strict=True):
    ax.plot(table.drop(columns=sensors.faulty).to_numpy(), color="0.75", linewidth=0.7)
    ax.plot(table[sensors.faulty].to_numpy(), color="C3", label=f"{sensors.faulty}, which drifts")
    ax.axvline(sensors.fault_start, color="black", linestyle=":", label="the drift begins")
axes[1].axhline(1, color="black", linewidth=1, label="the limit for an alarm")
axes[0].set(ylabel="standardised reading")
axes[1].set(xlabel="new row", ylabel="score")
axes[1].legend()
plt.show()
