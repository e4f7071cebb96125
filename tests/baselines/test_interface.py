"""Every baseline behaves as the main estimator does."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from tvgl import DataWarning, baselines
from tvgl.datasets import make_market

every_method = pytest.mark.parametrize(
    "method", [getattr(baselines, name) for name in baselines.__all__]
)
may_not_converge = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture
def X():
    return make_market(6, 100, n_sectors=2, moving_share=0, random_state=0).returns


def brief(method, *args, **parameters):
    if "max_iter" in method().get_params():
        parameters["max_iter"] = 60
    return method(*args, **parameters)


def weights_of(model):
    return np.array([frame.weights for frame in model.frames_])


@every_method
@may_not_converge
def test_clone_pickle_and_streaming_agree_with_fit(method, X):
    model = brief(method, 2, frame_length=40, step=25).fit(X)
    assert [frame.stop for frame in model.frames_] == [40, 65, 90, 100]
    assert list(model.feature_names_in_) == list(X.columns)
    streamed = clone(model)
    for start in range(0, 100, 30):
        streamed = pickle.loads(pickle.dumps(streamed.partial_fit(X.iloc[start : start + 30])))
        streamed.flush()
    assert_allclose(weights_of(streamed), weights_of(model), atol=1e-10)
    assert_array_equal(streamed.labels_, model.labels_)


@every_method
@pytest.mark.parametrize("p", [2, 3])
def test_the_smallest_graphs(method, X, p):
    frame = method(frame_length=50).fit(X.iloc[:, :p]).frames_[-1]
    assert frame.report.n_components == 1
    assert np.isfinite(frame.report.objective)


@every_method
@may_not_converge
def test_gaps_and_absent_nodes(method, X):
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.2)
    X.iloc[20:40, :3] = np.nan
    X.iloc[40:60] = np.nan
    with pytest.warns(DataWarning, match="sat out.*Too few nodes"):
        model = brief(method, 2, frame_length=20).fit(X)
    assert np.isfinite(weights_of(model)).all()
    assert_array_equal(model.frames_[1].labels[:3], -1)
    assert model.frames_[2].report.status == "empty"
    last = model.frames_[-1]
    assert set(last.labels) == {0, 1}
    assert last.report.n_components == connected_components(last.adjacency)[0]


@every_method
@may_not_converge
@pytest.mark.parametrize("n_rows", [1, 3, 100])
def test_few_rows_duplicates_and_an_outlier(method, X, n_rows):
    values = X.to_numpy(copy=True)
    values[:, 1] = values[:, 0]
    values[-1, 2] = 1e3
    model = brief(method, 2, frame_length=50).fit(values[-n_rows:])
    assert np.isfinite(weights_of(model)).all()
    assert weights_of(model).any()


@pytest.mark.parametrize("name", ["Kalofolias", "Yamada", "Cardoso", "SGL", "Fingraph"])
def test_running_out_of_iterations_warns(name, X):
    with pytest.warns(ConvergenceWarning, match="max_iter after 2 iterations"):
        report = getattr(baselines, name)(max_iter=2).fit(X).frames_[0].report
    assert max(report.primal_residual, report.dual_residual) > 1e-3


@pytest.mark.parametrize("name", ["Saboksayr", "TVSBM", "TVGGM"])
def test_online_methods_report_their_lag_without_a_warning(name, X):
    first, second = getattr(baselines, name)(frame_length=50).fit(X).frames_
    assert first.report.converged
    assert second.report.status == "max_iter"
    assert second.report.dual_residual > 1e-3


@pytest.mark.parametrize(("name", "is_causal"), [("Kalofolias", False), ("Cardoso", True)])
def test_only_joint_methods_look_ahead(name, is_causal, X):
    model = getattr(baselines, name)(frame_length=50)
    alone = model.fit(X[:50]).frames_[0].weights
    assert np.allclose(model.fit(X).frames_[0].weights, alone, atol=1e-3) == is_causal


def test_a_joint_method_keeps_its_own_rows(X):
    values = X.to_numpy(copy=True)
    expected = baselines.Yamada(frame_length=50).fit(values)
    model = baselines.Yamada(frame_length=50).partial_fit(values[:20])
    values[:20] = 0
    assert_allclose(weights_of(model.partial_fit(values[20:])), weights_of(expected))


@every_method
def test_each_parameter_is_checked_by_name(method, X):
    for name in method().get_params().keys() - {"verbose"}:
        for value in (-1, "many", np.nan):
            with pytest.raises(ValueError, match=name):
                method(**{name: value}).fit(X)
    with pytest.raises(ValueError, match="at most 3 cluster"):
        method(4).fit(X)


def test_parameters_that_contradict_each_other(X):
    with pytest.raises(ValueError, match="Use at most 2"):
        baselines.BalancedFingraph(2, min_neighbors=3).fit(X)
    with pytest.raises(ValueError, match="must be above min_eigenvalue"):
        baselines.TVGGM(min_eigenvalue=2, max_eigenvalue=1).fit(X)


@pytest.mark.parametrize("method", [baselines.Saboksayr, baselines.TVSBM, baselines.TVGGM])
def test_an_online_fit_leaves_the_warnings_of_other_threads_alone(method, X):
    seen = []

    class Watched(method):
        def _fit_window(self, *args):
            seen.append(list(warnings.filters))
            return super()._fit_window(*args)

    before = list(warnings.filters)
    frames = Watched(frame_length=50).fit(X).frames_
    assert seen == [before, before]
    assert not frames[-1].report.converged
