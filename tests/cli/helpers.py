"""The table that the tests of the commands fit, and a way to compare results folders."""

from pathlib import Path

import numpy as np
import pandas as pd

from tvgl import datasets

PRICES = datasets.make_market(8, 130, n_sectors=2, moving_share=0, random_state=0).prices.round(4)
FIT = "fit prices.csv --prices -k 2 --frame-length 50 --out out"


def returns_of(prices):
    return np.log(prices).diff()[1:]


def outputs(folder):
    """The text of the CSV files, less the timings."""
    texts = {path.name: path.read_text(encoding="utf-8") for path in Path(folder).glob("*.csv")}
    frames = pd.read_csv(Path(folder, "frames.csv"), dtype=str)
    return texts | {"frames.csv": frames.drop(columns="seconds").to_csv()}
