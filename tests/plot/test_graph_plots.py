import sys
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning, NotFittedError

from tests.helpers import with_confidence
from tvgl import TimeVaryingGraph, baselines, datasets, metrics, plot, solvers
from tvgl._model import noise_change
from tvgl.plot import color, marker

PLOTS = [
    plot.network,
    plot.timeline,
    plot.membership,
    plot.edge_weights,
    plot.metrics,
    plot.convergence,
]
pytestmark = pytest.mark.usefixtures("plt")


def named(ax):
    """The place of each node that has its name on the plot."""
    return {text.get_text(): text.xy for text in ax.texts if hasattr(text, "xy")}


def texts(items):
    return [item.get_text() for item in items]


def series(ax):
    return {line.get_label(): line.get_ydata() for line in ax.lines}


@pytest.fixture(scope="module")
def unusual(market, gappy):
    returns = market.returns
    return {
        "gaps": gappy,
        "one frame of two nodes": TimeVaryingGraph().fit(returns.to_numpy()[:50, :2]),
        "many frames": TimeVaryingGraph(2, frame_length=5).fit(returns.iloc[:350, :6]),
        "many clusters": TimeVaryingGraph(12).fit(returns.iloc[:200]),
        "baseline": baselines.CLR(n_clusters=3).fit(returns.iloc[:400]),
    }


@pytest.mark.parametrize("draw", PLOTS)
def test_any_model_is_drawn_on_the_given_axes(plt, draw, unusual):
    figure, axes = plt.subplots(len(unusual), figsize=(7, 15), dpi=30)
    for fitted, ax in zip(unusual.values(), axes, strict=True):
        assert draw(fitted, ax=ax) is ax
        assert ax.has_data()
    figure.canvas.draw()
    assert plt.get_fignums() == [figure.number]


@pytest.mark.parametrize("draw", PLOTS)
def test_what_cannot_be_drawn_is_refused(plt, draw, model, market):
    with pytest.raises(NotFittedError, match="Call fit"):
        draw(TimeVaryingGraph())
    with pytest.raises(NotFittedError, match="flush"):
        draw(TimeVaryingGraph().partial_fit(market.returns.iloc[:3]))
    with pytest.raises(TypeError, match="fitted estimator"):
        draw(market.returns)
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        draw(model, ax=np.array([None, None]))
    assert not plt.get_fignums()


@pytest.mark.parametrize("draw", PLOTS)
def test_a_missing_matplotlib_is_explained(draw, model, monkeypatch):
    with monkeypatch.context() as patch:
        for name in [name for name in sys.modules if name.partition(".")[0] == "matplotlib"]:
            patch.setitem(sys.modules, name, None)
        with pytest.raises(ImportError, match="pip install matplotlib"):
            draw(model)


def test_only_nodes_that_change_cluster_move(model):
    before, after = (named(plot.network(model, frame)) for frame in (0, -1))
    labels = np.array([frame.labels for frame in model.frames_])
    changed = model.feature_names_in_[(labels != labels[0]).any(axis=0)]
    assert len(before) == 24
    assert 0 < len(changed) < 24
    assert {name for name in before if before[name] != after[name]} == set(changed)


def test_the_lines_are_the_edges_and_doubtful_ones_are_dashed(model):
    ax = plot.network(model, 1)
    node_at = {place: name for name, place in named(ax).items()}
    edges = model.frames_[1].edges(confidence=True)
    for lines, sure in zip(ax.collections[:2], (False, True), strict=True):
        drawn = {tuple(node_at[tuple(end)] for end in line) for line in lines.get_segments()}
        expected = edges[(edges.confidence >= 0.9) == sure]
        assert drawn == set(zip(expected.source, expected.target, strict=True))
        assert (lines.get_linestyle()[0][1] is None) == sure
    assert "dashed edges: confidence below 0.9" in ax.get_xlabel()


def test_doubtful_nodes_are_hollow(model):
    confidence = np.where(np.arange(24) % 5, 0.9, 0.89)
    ax = plot.network(SimpleNamespace(frames_=[with_confidence(model.frames_[0], confidence)]))
    node_at = {place: name for name, place in named(ax).items()}
    hollow = {
        node_at[tuple(place)]
        for markers in ax.collections[-3:]
        for place, fill in zip(markers.get_offsets(), markers.get_facecolors(), strict=True)
        if fill.min() > 0.75
    }
    assert hollow == set(model.feature_names_in_[::5])


def test_no_doubt_is_drawn_where_it_is_unknown(unusual):
    baseline = unusual["baseline"]
    assert plot.network(baseline).get_xlabel() == plot.timeline(baseline).get_xlabel() == ""
    assert not plot.metrics(baseline).patches


def test_metrics_show_the_noise(model):
    ax = plot.metrics(model)
    assert_allclose(ax.patches[0].get_data().values[1:], noise_change(model, model.frames_)[1:])
    assert texts(ax.get_legend().texts)[-1] == "change from noise alone"


def test_mismatches_are_named(model, market):
    first, last = market.sectors.iloc[0], market.sectors.iloc[-1]
    ax = plot.network(model, groups=first)
    assert set(named(ax)) == set(first.index[first != last])
    assert ax.get_xlabel().startswith("6 outlined")
    assert not named(plot.network(model, groups=market.sectors))
    assert not named(plot.network(model, groups=first, names=False))
    assert len(named(plot.network(model, groups=first, names=True))) == 24


def test_the_key_explains_nodes_without_a_group(model):
    groups = {"S00": "b", "S01": "a"}
    assert texts(plot.network(model, groups=groups).get_legend().texts) == ["a", "b", "no group"]
    assert plot.network(model, groups=groups, legend=False).get_legend() is None


def test_an_empty_frame_shows_its_nodes_as_without_data(gappy):
    ax = plot.network(gappy, 1, names=False)
    assert texts(ax.texts) == ["no data"]
    assert [len(collection.get_offsets()) for collection in ax.collections] == [24]


@pytest.mark.parametrize("frame", [4, -5, 1.0, "2020"])
def test_a_bad_frame_is_refused(model, frame):
    with pytest.raises(ValueError, match="from -4 to 3"):
        plot.network(model, frame)


def test_names_that_do_not_fit_are_counted(plt, market):
    fitted = TimeVaryingGraph().fit(market.returns.iloc[:200].add_prefix("a rather long name "))
    ax = plot.network(fitted, ax=plt.subplots(figsize=(2.5, 2.5))[1])
    assert ax.get_xlabel().startswith(f"no room for {24 - len(named(ax))} name(s)")


def test_500_nodes_stay_readable():
    market = datasets.make_market(500, 200, n_sectors=12, change_day=1, random_state=0)
    fitted = TimeVaryingGraph(12).fit(market.returns)
    ax = plot.network(fitted, groups=market.sectors.iloc[0])
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent().shrunk(0.9, 0.7) for text in ax.texts]
    assert len(named(ax)) >= 120
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert ax.get_legend().get_window_extent().x1 <= ax.figure.bbox.x1
    ticks = texts(plot.membership(fitted).get_yticklabels())
    assert [tick.split()[0] for tick in ticks] == [f"#{n}" for n in range(12)]


@pytest.mark.filterwarnings("ignore:The data show no cluster structure")
def test_names_are_text(market):
    names = [r"$\nonsense{$", "$a$", "_hidden", "b"]
    fitted = TimeVaryingGraph(2).fit(market.returns.iloc[:200, :4].set_axis(names, axis=1))
    network = plot.network(fitted, groups=names, names=True)
    membership = plot.membership(fitted)
    for ax in (network, membership, plot.edge_weights(fitted), plot.timeline(fitted)):
        ax.figure.draw_without_rendering()  # raises if a name is parsed
    assert set(named(network)) == set(texts(network.get_legend().texts)) == set(names)
    assert set(texts(membership.get_yticklabels())) == set(names)


def test_membership_colours_each_node_by_its_cluster(gappy):
    from matplotlib.colors import to_hex

    ax = plot.membership(gappy)
    nodes = gappy.frames_[0].nodes
    for name, row in zip(texts(ax.get_yticklabels()), ax.images[0].get_array(), strict=True):
        expected = [color(frame.labels[nodes.get_loc(name)]) for frame in gappy.frames_]
        assert [to_hex(cell) for cell in row] == expected
    assert texts(ax.get_legend().texts)[-1] == "no data"
    assert texts(ax.get_xticklabels())[-1] == "2023-01-25"


def test_edge_weights_shows_the_heaviest_edges(model):
    ax = plot.edge_weights(model, n_edges=10)
    table = model.edge_table().pivot(index=["source", "target"], columns="frame", values="weight")
    pairs = [tuple(name.split(" – ")) for name in texts(ax.get_yticklabels())]
    assert set(pairs) == set(table.max(axis=1).nlargest(10).index)
    assert_array_equal(ax.images[0].get_array().filled(np.nan), table.loc[pairs])
    with pytest.raises(ValueError, match="n_edges"):
        plot.edge_weights(model, n_edges=0)


def test_metrics_are_those_of_the_metrics_module():
    data = datasets.make_graph_signals(16, 2, n_blocks=2, p_within=0.8, random_state=0)
    fitted = TimeVaryingGraph(2).fit(data.X)
    drawn = series(plot.metrics(fitted, groups=data.labels, true_graphs=data.weights))
    frame = fitted.frames_[1]
    expected = {
        "ARI": metrics.adjusted_rand_index(data.labels, frame.labels),
        "accuracy": metrics.accuracy(data.labels, frame.labels),
        "purity": metrics.purity(data.labels, frame.labels),
        "modularity": metrics.modularity(frame, data.labels),
        "F-score": metrics.f_score(data.weights[1], frame),
        "relative error": metrics.relative_error(data.weights[1], frame),
    }
    assert {name: drawn[name][1] for name in expected} == pytest.approx(expected)
    assert list(series(plot.metrics(fitted))) == ["modularity", "graph change"]
    with pytest.raises(ValueError, match="each of the 2 frame"):
        plot.metrics(fitted, true_graphs=data.weights[:1])


@pytest.mark.parametrize("solve", [solvers.admm, solvers.gradient])
def test_convergence_draws_a_solvers_history(solve):
    X = datasets.make_graph_signals(12, 1, random_state=0).X
    result = solve(X, tol=0, max_iter=20, history=True)
    assert_array_equal(plot.convergence(result).lines[0].get_ydata(), result.report.history)
    with pytest.raises(ValueError, match="history=True"):
        plot.convergence(solve(X, tol=0, max_iter=2))


def test_convergence_marks_the_frames_that_failed(model, market):
    assert "not converged" not in series(plot.convergence(model))
    with pytest.warns(ConvergenceWarning):
        hasty = TimeVaryingGraph(3, max_iter=2).fit(market.returns)
    drawn = series(plot.convergence(hasty))
    assert_allclose(drawn["dual"], [frame.report.dual_residual for frame in hasty.frames_])
    assert len(drawn["not converged"]) == 4


def test_many_clusters_still_look_different():
    assert len({color(number) for number in range(-1, 24)}) == 25
    assert len({(color(number), marker(number)) for number in range(120)}) == 120
