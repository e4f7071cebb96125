"""How the solves went."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tvgl._model import Frame
from tvgl.plot._axes import frame_axis, frames_of, get_axes, tidy
from tvgl.plot._style import color
from tvgl.solvers import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(fit: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the course of one solve, or the residuals and iterations of every frame of a model.

    Parameters
    ----------
    fit : fitted estimator, or the result of a solver
        Anything with ``frames_``, or what a function of :mod:`tvgl.solvers` returned with
        ``history=True``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import datasets, plot, solvers
    >>> X = datasets.make_graph_signals(n_nodes=20, n_frames=1, random_state=0).X
    >>> ax = plot.convergence(solvers.admm(X, max_iter=100, tol=0, history=True))
    """
    report = getattr(fit, "report", fit)
    if not isinstance(report, Report):
        frames = frames_of(fit)
        return _by_frame(get_axes(ax), frames)
    if not report.history:
        raise ValueError(
            "This solve recorded no history. Call the solver with history=True, or pass a fitted "
            "estimator to see all of its frames."
        )
    ax = get_axes(ax)
    steps = np.arange(1, len(report.history) + 1)
    ax.plot(steps, report.history, color=color(0), marker="o" if len(steps) <= 30 else "")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set(xlabel="recorded step", ylabel="objective")
    ax.set_title(f"{report.status} after {report.n_iter} iterations", fontsize="medium")
    tidy(ax)
    return ax


def _by_frame(ax: "Axes", frames: Sequence[Frame]) -> "Axes":
    reports = [frame.report for frame in frames]
    primal, dual = np.array([(one.primal_residual, one.dual_residual) for one in reports]).T
    failed = np.flatnonzero([not report.converged for report in reports])

    counts = ax.twinx()
    edges = np.arange(len(frames) + 1) - 0.5
    bars = counts.stairs([report.n_iter for report in reports], edges, fill=True, color="0.88")
    counts.set_ylabel("iterations")
    counts.locator_params(axis="y", integer=True)
    counts.spines["top"].set_visible(False)
    # A twin is drawn last, and would hide the residuals.
    ax.set_zorder(counts.get_zorder() + 1)
    ax.patch.set_visible(False)

    # An exact zero has no place on a logarithmic axis.
    floor = np.finfo(float).eps
    style: dict[str, Any] = {"markersize": 5 if len(frames) <= 60 else 2, "linestyle": ""}
    ax.plot(np.maximum(primal, floor), color=color(0), marker="o", label="primal", **style)
    ax.plot(np.maximum(dual, floor), color=color(1), marker="s", label="dual", **style)
    if len(failed):
        worst = np.maximum(primal, dual)[failed].clip(min=floor)
        ax.plot(failed, worst, "x", color="black", markersize=8, label="not converged")
    ax.set(yscale="log", ylabel="final residual")
    ax.spines[["top", "right"]].set_visible(False)
    frame_axis(ax, frames)
    bars.set_label("iterations")
    ax.legend(
        handles=[*ax.lines, bars],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=4,
        frameon=False,
        fontsize="small",
    )
    return ax
