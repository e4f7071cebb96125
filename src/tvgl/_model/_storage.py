"""The file format of saved models. docs/streaming.md describes it.

A change to what is written needs a new FORMAT_VERSION, a migration in ``read``, and a sample file
under tests/released/saved.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import asdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvgl._model._frame import Frame
from tvgl._model._handover import Handover
from tvgl._model._past import Memory
from tvgl._model._stream import Stream
from tvgl._utils import atomic_write, decode, encode, n_pairs
from tvgl.solvers import Past, Report, Status

FORMAT_VERSION = 1
_FORMAT = "tvgl model"
_PER_NODE = ("labels", "center", "scale")
_DESCRIBED = ("start", "stop", "start_date", "end_date", "nu")
_HANDOVER = ("carry_start_index", "carry_start_weights", "carry_gain")
_MEMORY = ("carry_start", "carry_rows", "carry_row_weights")
_PAST = ("carry_past_distances", "carry_past_counts", "carry_past_rows")
# What NumPy, zipfile and json raise on bytes that are not what they expect.
_DAMAGE = (
    *(ValueError, KeyError, IndexError, TypeError, EOFError, OSError, RuntimeError),
    *(zipfile.BadZipFile, zlib.error),
)


class Saved(NamedTuple):
    """The contents of a file. ``state`` is None for a model that has seen no rows."""

    parameters: dict[str, Any]
    state: tuple[Stream, list[Frame]] | None
    attachment: dict[str, Any] | None


def write(path: str | os.PathLike[str], saved: Saved) -> None:
    """Write the file, or leave what was at ``path`` untouched."""
    header: dict[str, Any] = {"parameters": saved.parameters, "source": saved.attachment}
    arrays: dict[str, Any] = {}
    if saved.state is not None:
        header["stream"], arrays = _flatten(*saved.state)
    header["arrays"] = list(arrays)
    text = json.dumps(encode(header)).encode()
    with atomic_write(path) as file:
        np.savez(
            file,
            format=np.array(_FORMAT),
            format_version=np.array(FORMAT_VERSION),
            header=np.frombuffer(text, dtype=np.uint8),
            **arrays,
        )


def read(path: str | os.PathLike[str], parameter_names: Collection[str]) -> Saved:
    """Read a file of this or an earlier format version."""
    name = os.fspath(path)
    with open(path, "rb") as file:
        if file.read(2) != b"PK":
            raise ValueError(f"{name} is not a tvgl model: it is not an .npz file.")
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as archive:
                if "format" not in archive or str(archive["format"]) != _FORMAT:
                    problem = "is not a tvgl model: it was not written by TimeVaryingGraph.save."
                elif (version := int(archive["format_version"])) > FORMAT_VERSION:
                    problem = (
                        f"has format version {version}, newer than the {FORMAT_VERSION} that this "
                        "tvgl reads. Upgrade tvgl."
                    )
                else:
                    return _assemble(dict(archive), parameter_names)
        except _DAMAGE as error:
            raise ValueError(
                f"{name} is truncated or damaged ({type(error).__name__}: {error}). Restore it "
                "from a copy, or fit again."
            ) from error
    raise ValueError(f"{name} {problem}")


def _flatten(stream: Stream, kept: list[Frame]) -> tuple[dict[str, Any], dict[str, Any]]:
    # The stream's last regular frame goes in front, since max_frames may have dropped it.
    frames = kept if stream.last is None else [stream.last, *kept]
    described = {
        "nodes": stream.nodes,
        "dates": stream.dates,
        "frame_length": stream.frame_length,
        "step": stream.step,
        "first": stream.first,
        "has_last": stream.last is not None,
        "frames": [
            {name: getattr(frame, name) for name in _DESCRIBED} | {"report": asdict(frame.report)}
            for frame in frames
        ],
    }
    arrays = {name: np.array([getattr(frame, name) for frame in frames]) for name in _PER_NODE}
    arrays |= {
        "rows": stream.rows,
        "known_labels": stream.known_labels,
        "edge_bounds": np.cumsum([0, *(len(frame._edge_index) for frame in frames)]),
        "edge_index": np.concatenate([np.empty(0, int), *(frame._edge_index for frame in frames)]),
        "edge_weights": np.concatenate([[], *(frame._edge_weights for frame in frames)]),
    }
    return described, arrays | _flatten_handover(stream.carry)


def _assemble(arrays: dict[str, Any], parameter_names: Collection[str]) -> Saved:
    header = decode(json.loads(arrays["header"].tobytes()))
    if unknown := set(header["parameters"]).difference(parameter_names):
        raise ValueError(f"unknown parameters {sorted(unknown)}")
    if lost := set(header["arrays"]).difference(arrays):
        raise ValueError(f"missing arrays {sorted(lost)}")
    state = _unflatten(header["stream"], arrays) if "stream" in header else None
    return Saved(header["parameters"], state, header["source"])


def _unflatten(described: dict[str, Any], arrays: dict[str, Any]) -> tuple[Stream, list[Frame]]:
    nodes: pd.Index = described["nodes"]
    index, weights = arrays["edge_index"].astype(np.intp), arrays["edge_weights"]
    if (
        arrays["rows"].shape != (len(described["dates"]), len(nodes))
        or any(arrays[name].size != len(described["frames"]) * len(nodes) for name in _PER_NODE)
        or not len(index) == len(weights) == arrays["edge_bounds"][-1]
        or not ((index >= 0) & (index < n_pairs(len(nodes)))).all()
    ):
        raise ValueError("its arrays do not belong together")
    frames: list[Frame] = []
    for fields, bounds in zip(described["frames"], pairwise(arrays["edge_bounds"]), strict=True):
        report = fields["report"] | {"status": Status(fields["report"]["status"])}
        frames.append(
            Frame(
                **fields | {"report": Report(**report)},
                **{name: arrays[name][len(frames)].copy() for name in _PER_NODE},
                nodes=nodes,
                _edge_index=index[slice(*bounds)].copy(),
                _edge_weights=weights[slice(*bounds)].copy(),
            )
        )
    stream = Stream(
        **{name: described[name] for name in ("nodes", "dates", "frame_length", "step", "first")},
        rows=arrays["rows"],
        known_labels=arrays["known_labels"].astype(np.intp),
        last=frames.pop(0) if described["has_last"] else None,
        carry=_unflatten_handover(arrays),
    )
    return stream, frames


def _flatten_handover(handover: Handover | None) -> dict[str, Any]:
    if handover is None:
        return {}
    arrays = dict(zip(_HANDOVER, handover[:-1], strict=True))
    if memory := handover.memory:
        arrays |= zip(_MEMORY + _PAST, (*memory[:-1], *memory.past), strict=True)
    return arrays


def _unflatten_handover(arrays: dict[str, Any]) -> Handover | None:
    def fields(names: tuple[str, ...]) -> list[Any]:
        return [arrays[name] if arrays[name].ndim else arrays[name].item() for name in names]

    if _HANDOVER[0] not in arrays:
        return None
    memory = None
    if _MEMORY[0] in arrays:
        memory = Memory._make([*fields(_MEMORY), Past._make(fields(_PAST))])
    return Handover._make([*fields(_HANDOVER), memory])
