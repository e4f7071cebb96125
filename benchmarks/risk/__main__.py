"""Print the figures of docs/measurements/risk.md."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from skfolio.datasets import load_sp500_dataset
from threadpoolctl import threadpool_limits

import tvgl
from benchmarks import common
from benchmarks.risk import methods
from benchmarks.risk.methods import EQUIPPED, LEDOIT_WOLF, NO_GRAPH, NONLINEAR, OURS
from benchmarks.risk.protocol import HOLD, WINDOW, Outcome, change, interval, walk
from benchmarks.suite.workloads import eigh_call, ratio
from tvgl.covariance import GraphCovariance

# Our constants were chosen with the first draws in view, and so are the rivals'.
TUNING_DRAWS = 6
STABLECOINS = ["USDT", "USDC", "BUSD", "DAI", "TUSD", "USDP"]

Tables = list[np.ndarray]


def markets() -> dict[str, Tables]:
    """Return the stocks and the coins."""
    crypto = tvgl.log_returns(tvgl.read_table(common.data_file("crypto_prices.csv")))
    return {
        "The draws": [draw.to_numpy() for draw in common.draws()],
        "All 341": [common.stock_returns().to_numpy()],
        "36 coins": [crypto.drop(columns=STABLECOINS).to_numpy()],
        "42 coins": [crypto.to_numpy()],
    }


def controls() -> dict[str, Tables]:
    """Return data on which no constant was chosen."""
    return {
        "20 stocks, 1990–2022": [tvgl.log_returns(load_sp500_dataset()).to_numpy()],
        "14 draws, backwards": [draw.to_numpy()[::-1] for draw in common.draws()[TUNING_DRAWS:]],
        "Noise": simulated(100, 12),
    }


def simulated(n_assets: int, n_periods: int) -> Tables:
    """Return five sets of uncorrelated Student-t rows, on which a graph has nothing to find."""
    rng, n_rows = np.random.default_rng(1), WINDOW + n_periods * HOLD
    scales = 0.01 * rng.lognormal(0, 0.3, (5, 1, n_assets))
    tails = np.sqrt(rng.chisquare(5, (5, n_rows, 1)) / 5)
    return list(scales * rng.normal(size=(5, n_rows, n_assets)) / tails)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print one table under a title."""
    print(f"\n{title}\n")
    common.print_table(header, rows)


def print_methods(results: dict[str, dict[str, Outcome]], baseline: str) -> None:
    """Print each measure as a table of methods by data, against one of the methods."""
    measures: dict[str, tuple[str, Callable[[Outcome, Outcome], float]]] = {
        "Volatility with shorts": ("+.1%", lambda a, b: change(a.shorts, b.shorts)),
        "Volatility, long only": ("+.1%", lambda a, b: change(a.long_only, b.long_only)),
        "Log-likelihood per row": ("+.1f", lambda a, b: (a.likelihood - b.likelihood).mean()),
        "Volatility over its forecast": (".2f", lambda a, _: 1 + change(a.shorts, a.forecast)),
    }
    for title, (style, measure) in measures.items():
        rows = []
        for name in next(iter(results.values())):
            values = [measure(found[name], found[baseline]) for found in results.values()]
            rows.append([name, *("singular" if np.isnan(v) else format(v, style) for v in values)])
        print_table(title, ["", *results], rows)


def print_leads(results: dict[str, dict[str, Outcome]]) -> None:
    """Print our volatility with shorts against the nearest rivals', with 90% intervals."""

    def lead(found: dict[str, Outcome], rival: str) -> str:
        pair = found[OURS].shorts, found[rival].shorts
        low, high = 100 * interval(*pair)
        return f"{change(*pair):+.1%} ({low:+.1f}, {high:+.1f})"

    rivals = LEDOIT_WOLF, NONLINEAR, LEDOIT_WOLF + EQUIPPED, NONLINEAR + EQUIPPED, NO_GRAPH
    rows = [[rival, *(lead(found, rival) for found in results.values())] for rival in rivals]
    annual = (np.sqrt(252 * found[OURS].shorts.mean(axis=1)).mean() for found in results.values())
    rows.append(["Our volatility over 252 rows", *map("{:.1%}".format, annual)])
    print_table("Ours against each", ["", *results], rows)


def print_time(tables: Tables) -> None:
    """Print the cost of a fit to each table's last window, in eigendecompositions."""
    p, fit = tables[0].shape[1], GraphCovariance().fit
    costs = [ratio(partial(fit, X[-WINDOW:]), eigh_call(p), 3) for X in tables]
    print(f"\nA fit of {p} assets: {np.median(costs):.0f} × `eigh`, and at most {max(costs):.0f}")


def compare(data: dict[str, Tables], forecasts: Callable[[np.ndarray], methods.Forecasts]) -> None:
    """Print the tables of one comparison."""
    results = {name: walk(tables, forecasts) for name, tables in data.items()}
    print_methods(results, LEDOIT_WOLF)
    if OURS in next(iter(results.values())):
        print_leads(results)


SECTIONS: dict[str, Callable[[], None]] = {
    "markets": lambda: compare(markets(), methods.everything),
    "controls": lambda: compare(controls(), methods.headline),
    "time": lambda: print_time(markets()["The draws"]),
    "tuning": lambda: compare(
        {"The first draws": markets()["The draws"][:TUNING_DRAWS]}, methods.candidates
    ),
}


def main() -> None:
    """Run the chosen sections, on one thread."""
    parser = common.section_parser("risk", __doc__, SECTIONS)
    arguments = parser.parse_args()
    if not (arguments.quick or common.has_real_data()):
        parser.error("set TVGL_SHARED to the folder of real data, or add --quick")
    with threadpool_limits(1):
        if arguments.quick:
            tiny = simulated(8, 2)
            for forecasts in methods.everything, methods.candidates:
                compare({"Noise": tiny}, forecasts)
            print_time(tiny[:1])
            return
        for name in arguments.sections:
            print(f"\n## {name}")
            SECTIONS[name]()


if __name__ == "__main__":
    main()
