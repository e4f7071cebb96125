"""Clustering stocks into their sectors."""

import pandas as pd

from benchmarks.reproduce import published, scores, tuning
from benchmarks.reproduce.methods import DEFAULT, FOR_CLUSTERING, STOCKS_PAPER, STOCKS_TUNED, WARD
from benchmarks.reproduce.protocol import FRAME, Protocol
from benchmarks.reproduce.published import MEASURES
from benchmarks.reproduce.tables import cell, table

# The number of the paper's case among those of the draws.
PAPER_CASE = -1


def clustering(protocol: Protocol) -> list[str]:
    """Compare all methods on the paper's case and on the draws."""
    methods = [tuning.for_clustering(protocol, method) for method in FOR_CLUSTERING]
    results = pd.DataFrame(
        scores.clustering(protocol, method, returns) | {"draw": draw}
        for draw, returns in _cases(protocol)
        for method in methods
        if not method.slow or draw < protocol.n_slow_draws
    )
    results.to_csv(protocol.folder / "clustering.csv", index=False)

    default = results[results.method == DEFAULT.name].set_index("draw")["ARI"]
    on_case, on_draws = [], []
    for name, part in results.set_index("draw").groupby("method", sort=False):
        case, draws = part.loc[PAPER_CASE], part.drop(PAPER_CASE)
        converged = {1: "yes", 0: "no"}.get(case["converged"], "")
        on_case.append([name, *_beside(case, published.CLUSTERING.get(name)), converged])
        gain = "" if name == DEFAULT.name else cell(draws["ARI"] - default, signed=True)
        on_draws.append([name, len(draws), *(cell(draws[m]) for m in MEASURES), gain])
    return [
        table("The paper's case", ["Method", *MEASURES, "Converged"], on_case),
        table("The draws", ["Method", "Draws", *MEASURES, "ARI less the default's"], on_draws),
    ]


def other_stocks(protocol: Protocol) -> list[str]:
    """Check the default on stocks that are not the paper's, and on later rows."""
    sets = [protocol.other_stocks(seed) for seed in range(protocol.n_draws)]
    n_rows, methods = len(sets[0]), [DEFAULT, *WARD]
    rows = []
    for start, length in (
        (0, protocol.n_rows),
        (n_rows - protocol.n_rows, protocol.n_rows),
        (n_rows - 2 * FRAME, 2 * FRAME),
    ):
        parts = [returns[start : start + length] for returns in sets]
        cells = [
            cell(scores.clustering(protocol, method, X)["ARI"] for X in parts) for method in methods
        ]
        rows.append([f"{start + 1} to {start + length}", *cells])
    header = ["Rows", *(method.name for method in methods)]
    return [table(f"ARI on {len(sets)} sets of other stocks", header, rows)]


def frame_lengths(protocol: Protocol) -> list[str]:
    """Vary the length of the frames. Tuning starts anew for each."""
    rows = []
    for method in (DEFAULT, STOCKS_PAPER, STOCKS_TUNED):
        for length, printed in published.FRAME_LENGTHS.items():
            # Naming the default length would hide its scores from the cache.
            framed = method if length == FRAME else method.having(frame_length=length)
            tuned = tuning.for_clustering(protocol, framed)
            case, *draws = (scores.clustering(protocol, tuned, X) for _, X in _cases(protocol))
            cells = _beside(case, printed if method is STOCKS_PAPER else None)
            agreement = cell(draw["ARI"] for draw in draws)
            rows.append([method.name, length, *cells, agreement, tuning.describe(tuned)])
    header = ["Method", "Length", *MEASURES, "ARI on the draws", "Tuned to"]
    return [table("Frame length", header, rows)]


def _cases(protocol: Protocol) -> list[tuple[int, pd.DataFrame]]:
    return [(PAPER_CASE, protocol.paper_case()), *enumerate(protocol.draws())]


def _beside(record: scores.Record, printed: tuple[float, ...] | None) -> list[str]:
    """Return the four measures, each followed by the paper's figure if there is one."""
    cells = [cell([record[measure]]) for measure in MEASURES]
    if printed is None:
        return cells
    return [f"{ours} ({theirs:.2f})" for ours, theirs in zip(cells, printed, strict=True)]
