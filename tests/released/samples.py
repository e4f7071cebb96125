"""The tables behind the saved samples.

To write the samples of the present format, run ``python -m tests.released.samples``.
"""

import tempfile
from pathlib import Path

import numpy as np

import tvgl
from tests.helpers import clustered, dated, sensors
from tvgl.cli import main

SAVED = Path(__file__).parent / "saved"
PRICES = tvgl.datasets.make_market(6, 100, n_sectors=2, moving_share=0, random_state=1).prices
PRICES = PRICES.round(2)

# Two nodes swap their clusters at row 130, and two others at row 310. Row 250 is a crash.
EVENTFUL = clustered(700, 8, 2, strength=0.8, nu=np.inf)
EVENTFUL[130:, :2] = EVENTFUL[130:, 1::-1].copy()
EVENTFUL[310:, 2:4] = EVENTFUL[310:, 3:1:-1].copy()
EVENTFUL[250] -= 5
EVENTFUL = dated(EVENTFUL.round(2))

# The first 250 rows are normal. One sensor steps up at row 280, and another is silent from 385 on.
DRIFTING = dated(sensors(900, 4, 1).round(3))
DRIFTING.iloc[280:, 1] += 3
DRIFTING.iloc[385:450, 2] = np.nan


def written_version():
    """The version of the format, as a file that is saved now states it."""
    with tempfile.TemporaryDirectory() as name:
        tvgl.ChangeDetector().save(path := Path(name, "model.npz"))
        with np.load(path) as arrays:
            return int(arrays["format_version"])


FORMAT_VERSION = written_version()


def write_monitor_samples():
    detector = tvgl.AnomalyDetector(adapt="40d").fit(DRIFTING[:250]).update(DRIFTING[250:400])
    detector.save(SAVED / f"adapting_{FORMAT_VERSION}.npz")
    scores = detector.node_scores(DRIFTING[400:])[::20]
    scores.round(8).to_csv(SAVED / f"adapting_{FORMAT_VERSION}.csv")
    folder = SAVED / f"monitor_{FORMAT_VERSION}"
    with tempfile.TemporaryDirectory() as name:
        DRIFTING[:250].to_csv(normal := f"{name}/normal.csv")
        DRIFTING[250:400].to_csv(new := f"{name}/new.csv")
        main(["monitor", normal, new, "--adapt", "40d", "--out", str(folder)])
    for path in [*folder.glob(".*"), folder / "monitor.html"]:
        path.unlink()


def write_samples():
    model = tvgl.TimeVaryingGraph(2, frame_length=20, memory=0.5).fit(dated(clustered(50, 6, 2)))
    model.save(SAVED / f"version_{FORMAT_VERSION}.npz")
    model.edge_table().to_csv(SAVED / f"version_{FORMAT_VERSION}_edges.csv", index=False)

    detector = tvgl.ChangeDetector().fit(EVENTFUL[:450])  # one change is settled, and one is not
    detector.save(SAVED / f"changes_{FORMAT_VERSION}.npz")
    # These two come from version 3, so they must give what they gave then.
    for name in ("imputer", "detector"):
        tvgl.load(SAVED / f"{name}_3.npz").save(SAVED / f"{name}_{FORMAT_VERSION}.npz")
    write_monitor_samples()

    folder, eventful = (SAVED / f"{name}_{FORMAT_VERSION}" for name in ("folder", "eventful"))
    with tempfile.TemporaryDirectory() as name:
        prices, groups = Path(name, "prices.csv"), Path(name, "groups.csv")
        PRICES[:71].to_csv(prices, date_format="%d/%m/%Y")
        groups.write_text("".join(f"S{n},{'banks' if n < 3 else 'mines'}\n" for n in range(6)))
        flags = ["--prices", "-k", "2", "--frame-length", "30", "--dayfirst"]
        main(["fit", str(prices), *flags, "--groups", str(groups), "--out", str(folder)])
    tvgl.analyze(EVENTFUL[:399], n_clusters=2, frame_length=100).save(eventful)
    for path in [*folder.glob(".*"), *eventful.glob(".*"), eventful / "report.html"]:
        path.unlink()


if __name__ == "__main__":
    write_samples()
