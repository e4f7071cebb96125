"""Read what format version 1 wrote. Its frames have no confidence."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial.distance import squareform

from tvgl._correlations import Moments, Past, row_scales, serial_inflation
from tvgl._model._frame import Frame
from tvgl._model._memory import Evidence, Memory
from tvgl._model._stream import Stream
from tvgl._model._warm_start import WarmStart
from tvgl.solvers import Report, Status

_PER_NODE = ("labels", "center", "scale")


def migrate(header: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    """Return the contents that today's version would have written."""
    state = _state(header["stream"], arrays) if "stream" in header else None
    return {
        "estimator": "TimeVaryingGraph",
        "parameters": header["parameters"],
        "state": state,
        "attachment": header["source"],
    }


def _state(described: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    frames: list[Frame] = []
    for fields, bounds in zip(described["frames"], pairwise(arrays["edge_bounds"]), strict=True):
        report = fields["report"] | {"status": Status(fields["report"]["status"])}
        frames.append(
            Frame(
                **fields | {"report": Report(**report)},
                **{name: arrays[name][len(frames)].copy() for name in _PER_NODE},
                nodes=described["nodes"],
                _edge_index=arrays["edge_index"][slice(*bounds)].astype(np.intp),
                _edge_weights=arrays["edge_weights"][slice(*bounds)].copy(),
            )
        )
    stream = Stream(
        **{name: described[name] for name in ("nodes", "dates", "frame_length", "step", "first")},
        rows=arrays["rows"],
        known_labels=arrays["known_labels"].astype(np.intp),
        n_numbers=int(arrays["known_labels"].max()) + 1,
        # The stream's last regular frame came first, since max_frames may have dropped it.
        last=frames.pop(0) if described["has_last"] else None,
        carry=_warm_start({name: a if a.ndim else a.item() for name, a in arrays.items()}),
    )
    return {"stream": stream, "frames": frames}


def _warm_start(saved: dict[str, Any]) -> WarmStart | None:
    if "carry_gain" not in saved:
        return None
    memory = None
    if (rows := saved.get("carry_rows")) is not None:
        past = Past._make(saved[f"carry_past_{name}"] for name in ("distances", "counts", "rows"))
        scales = row_scales(rows)
        inflation = serial_inflation(evened := rows * scales[:, None])
        before = Evidence(past, _moments(past, Moments.of(evened, inflation), inflation))
        memory = Memory(
            saved["carry_start"], rows, saved["carry_row_weights"], scales, inflation, before
        )
    start = saved["carry_start_index"], saved["carry_start_weights"]
    return WarmStart(*start, saved["carry_gain"], memory)


def _moments(past: Past, latest: Moments, inflation: float) -> Moments | None:
    """Estimate the clusters' evidence from the edges', which is all that version 1 kept."""
    if past.n_rows == 0:
        return None
    distances, counts = (np.broadcast_to(part, np.shape(past.distances)) for part in past[:2])
    # Distances lack the columns' variances. Take them as equal, and the mean correlation as that of
    # the latest rows.
    raw = latest.correlations().raw.matrix
    unshared = 1 - (raw.sum() - len(raw)) / (raw.size - len(raw))
    variance = distances.sum() / max(2 * unshared * counts.sum(), 1e-300) or 1.0
    products = squareform(np.clip(counts - distances / (2 * variance), -counts, counts))
    square_counts = squareform(counts)
    own = square_counts.max(axis=1)
    for matrix in (products, square_counts):
        np.fill_diagonal(matrix, own)
    return Moments(products, square_counts, inflation * own)
