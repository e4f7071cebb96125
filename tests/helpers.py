"""Data and assertions that several test modules use."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.sparse.csgraph import connected_components

from tvgl._analysis._report import describe, report_page
from tvgl._files import Request, options_as_flags, read_request
from tvgl.cli._input import table_options


def clustered(n_rows=120, p=12, k=3, seed=0, strength=0.6, nu=5.0):
    """Student-t rows in which column i follows factor i % k."""
    rng = np.random.default_rng(seed)
    X = np.sqrt(strength) * rng.standard_normal((n_rows, k))[:, np.arange(p) % k]
    X += np.sqrt(1 - strength) * rng.standard_normal((n_rows, p))
    return X if nu == np.inf else X * np.sqrt(nu / rng.chisquare(nu, (n_rows, 1)))


def sensors(n_rows=600, p=12, k=3, seed=0, noise=0.2):
    """Slow series of unit variance. Column i follows factor i % k, every other one negated."""
    rng = np.random.default_rng(seed)
    factors = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.standard_normal((k, n_rows + 50)))
    X = factors[np.arange(p) % k, 50:].T * (-1) ** (np.arange(p) // k)
    return (X + noise * rng.standard_normal(X.shape)) / np.hypot(1, noise)


def dated(X, start="2021-01-01"):
    names = [f"n{i}" for i in range(X.shape[1])]
    return pd.DataFrame(X, index=pd.date_range(start, periods=len(X)), columns=names)


def with_gaps(X, share, seed=0):
    return np.where(np.random.default_rng(seed).random(X.shape) < share, np.nan, X)


def assert_valid(frame, k, degree=1.0):
    """Finite non-negative weights, exact degrees, and labels that are the k components."""
    active = frame.labels >= 0
    assert np.isfinite(frame.weights).all()
    assert (frame.weights >= 0).all()
    assert_allclose(frame.adjacency.sum(axis=1), active * degree, rtol=1e-9)
    if active.any():
        count, parts = connected_components(frame.adjacency[active][:, active])
        assert count == min(k, active.sum() // 2) == frame.report.n_components
        assert len(set(zip(parts, frame.labels[active], strict=True))) == count
        assert len(set(frame.labels[active])) == count


def assert_same_frames(frames, expected):
    """Equal to the last bit."""
    assert len(frames) == len(expected)
    for frame, other in zip(frames, expected, strict=True):
        for name in ("start", "stop", "start_date", "end_date", "report"):
            assert getattr(frame, name) == getattr(other, name), (frame, other)
        for name in ("weights", "labels", "nu", "center", "scale", "nodes", "signs"):
            assert_array_equal(getattr(frame, name), getattr(other, name))
        assert_array_equal(frame.label_confidence, other.label_confidence)
        assert_array_equal(frame._edge_confidence, other._edge_confidence)


def with_confidence(frame, label_confidence):
    return replace(frame, label_confidence=label_confidence)


def change_rows(*changes):
    """A ChangeDetector's table from the row, size and nodes of each change."""
    rows = [(row, row, row + 30, row + 30, 0.001, size, (*nodes,)) for row, size, nodes in changes]
    columns = ["row", "date", "found_row", "found_date", "p_value", "size", "nodes"]
    return pd.DataFrame(rows, columns=columns)


def write_report(frames, path, title="", **options):
    path.write_text(report_page(describe(frames, **options), title), encoding="utf-8")


def report_data(frames, **options):
    """What the report's scripts are given."""
    page = report_page(describe(frames, **options))
    return json.loads(re.search(r'<script id="data".*?>(.*)</', page)[1])


def read_input(paths, args, **more):
    """Read files as a command does, and give the table with the reader's record."""
    with options_as_flags():
        return read_request(paths, Request(**table_options(args), **more))
