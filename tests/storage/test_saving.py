import datetime
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvgl
from tests.helpers import assert_same_frames, assert_valid, clustered, dated, with_gaps
from tests.released.samples import FORMAT_VERSION
from tvgl import TimeVaryingGraph

SAMPLES = Path(__file__).parents[1] / "released" / "saved"


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "model.npz"
    TimeVaryingGraph(2, frame_length=20).fit(dated(clustered(50, 6))).save(path)
    return path


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_version_opens_whole_and_continues(version):
    model = tvgl.load(SAMPLES / f"version_{version}.npz")
    edges = pd.read_csv(SAMPLES / f"version_{version}_edges.csv")
    assert (model.n_clusters, model.frame_length, model.memory) == (2, 20, 0.5)
    assert_array_equal(model.edge_table()[["source", "target"]], edges[["source", "target"]])
    assert_allclose(model.edge_table().weight, edges.weight)
    assert np.isfinite(model.transform(dated(with_gaps(clustered(50, 6), 0.2)))).all(axis=None)
    model.partial_fit(dated(clustered(10, 6, 2), start="2021-02-20"))
    assert [frame.stop for frame in model.frames_] == [20, 40, 60]
    assert model.frames_[-1].start_date == pd.Timestamp("2021-02-10")
    assert_valid(model.frames_[-1], 2)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-03-27", periods=50, freq="h", tz="Europe/Berlin"),
        pd.date_range("2021-01-01", periods=50, freq="ns", tz="UTC"),
        pd.period_range("2001-01", periods=50, freq="M"),
        pd.timedelta_range(0, periods=50, freq="s"),
        [datetime.date(2021, 1, 1) + datetime.timedelta(day) for day in range(50)],
        [f"row {number}" for number in range(50)],
        np.arange(50) / 4,
    ],
)
@pytest.mark.parametrize("columns", [list("aβ=\0e "), [3, 1, 4, 5, 9, 2], [*enumerate("abcdef")]])
def test_names_dates_and_parameters_survive(tmp_path, index, columns):
    X = pd.DataFrame(clustered(50, 6), index, pd.Index(columns))
    parameters = {"nu": np.inf, "degree": np.linspace(1, 2, 6), "frame_length": np.int64(20)}
    model = TimeVaryingGraph(**parameters).fit(X.iloc[:30])
    model.save(tmp_path / "no suffix")
    loaded = tvgl.load(tmp_path / "no suffix")
    np.testing.assert_equal(loaded.get_params(), model.get_params())
    assert_same_frames(loaded.frames_, model.frames_)
    assert loaded.score(X.iloc[30:]) == model.score(X.iloc[30:])
    pd.testing.assert_frame_equal(loaded.transform(X), model.transform(X))
    assert_same_frames(
        loaded.partial_fit(X.iloc[30:]).frames_, model.partial_fit(X.iloc[30:]).frames_
    )


def test_an_unfitted_model(tmp_path):
    TimeVaryingGraph(4).save(tmp_path / "model.npz")
    assert vars(tvgl.load(tmp_path / "model.npz")) == vars(TimeVaryingGraph(4))


def test_a_failed_save_keeps_the_old_file(path, monkeypatch):
    def fill_the_disk(file, *_, **__):
        file.write(b"half")
        raise OSError("disk full")

    before, model = path.read_bytes(), tvgl.load(path)
    monkeypatch.setattr(np.lib.format, "write_array", fill_the_disk)
    with pytest.raises(OSError, match="disk full"):
        model.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_incremental_frames_are_saved_whole_in_little_more_than_their_weights(tmp_path):
    model = TimeVaryingGraph(3, frame_length=100, step=1).fit(with_gaps(clustered(900, 30), 0.02))
    model.save(path := tmp_path / "model.npz")
    frames = tvgl.load(path).frames_
    assert_same_frames(frames, model.frames_)
    for frame, saved in zip(model.frames_, frames, strict=True):
        assert saved.labels.dtype == saved._edge_index.dtype == frame.labels.dtype
        assert saved.label_confidence.dtype == np.float64
        np.testing.assert_array_equal(saved.centrality(), frame.centrality())
    n_floats = sum(len(frame.edges()) + 2 * 30 for frame in frames)  # weights, centres and scales
    assert path.stat().st_size < 1.8 * 8 * n_floats


def test_truncated_files(path):
    content = path.read_bytes()
    for length in range(0, len(content), 97):
        path.write_bytes(content[:length])
        with pytest.raises(ValueError, match=r"truncated|not a tvgl model"):
            tvgl.load(path)


def test_a_changed_byte_is_noticed_or_harmless(path):
    content, expected, noticed = path.read_bytes(), tvgl.load(path), 0
    later = dated(clustered(10, 6), start="2021-02-20")
    expected.partial_fit(later)
    for position in [*range(0, len(content), 211), *range(len(content) - 1200, len(content), 7)]:
        path.write_bytes(content[:position] + b"\x7f" + content[position + 1 :])
        try:
            model = tvgl.load(path)
        except ValueError:
            noticed += 1
        else:
            assert_same_frames(model.partial_fit(later).frames_, expected.frames_)
    assert noticed > 50


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_flipped_bit_in_an_arrays_description_is_noticed(version, tmp_path):
    # zipfile checks small members as it reads their first bytes, so these need to be large.
    arrays = dict(np.load(SAMPLES / f"version_{version}.npz"))
    name = "carry_rows" if version == 1 else "float64"
    arrays[name] = np.concatenate([arrays[name]] * 200)
    np.savez(path := tmp_path / "model.npz", **arrays)
    content = path.read_bytes()
    first = content.index(b"\x93NUMPY", content.index(f"{name}.npy".encode()))
    for position in range(first, first + 80):
        flipped = content[position] ^ (1 << position % 8)
        path.write_bytes(content[:position] + bytes([flipped]) + content[position + 1 :])
        with pytest.raises(ValueError, match="damaged"):
            tvgl.load(path)


def test_only_listed_arrays_of_their_declared_size_are_read(path):
    expected = tvgl.load(path)
    huge = io.BytesIO()
    description = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(huge, description)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("stray.npy", huge.getvalue())
        members = {name: archive.read(name) for name in archive.namelist()}
    assert_same_frames(tvgl.load(path).frames_, expected.frames_)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"float64.npy": huge.getvalue()}).items():
            archive.writestr(name, content)
    with pytest.raises(ValueError, match="declared size"):
        tvgl.load(path)


def test_the_memory_of_version_1_still_informs_the_clusters():
    model = tvgl.load(SAMPLES / "version_1.npz")
    raw = model._stream.carry.memory.before.clusters.correlations().raw.matrix
    together = model.labels_[:, None] == model.labels_
    assert raw[together & ~np.eye(6, dtype=bool)].mean() > raw[~together].mean() + 0.1


def test_foreign_and_newer_files(path):
    arrays = dict(np.load(path, allow_pickle=False))
    for content, message in [
        ({"x": np.ones(3)}, "not a tvgl model"),
        (arrays | {"format_version": FORMAT_VERSION + 1}, "newer.*Upgrade"),
        (arrays | {"int64": arrays["int64"] + 99}, "damaged"),
        (arrays | {"float64": np.array([{}], dtype=object)}, "damaged"),
    ]:
        np.savez(path, **content)
        with pytest.raises(ValueError, match=message):
            tvgl.load(path)
