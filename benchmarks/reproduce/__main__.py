"""Run all sections or those that are asked for, and join them into one report."""

import shutil
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from sklearn.exceptions import ConvergenceWarning

from benchmarks import common
from benchmarks.reproduce import stocks, synthetic, tuning
from benchmarks.reproduce.ablation import ablation
from benchmarks.reproduce.backtest import backtest
from benchmarks.reproduce.figures import figures
from benchmarks.reproduce.methods import FOR_CLUSTERING
from benchmarks.reproduce.protocol import Protocol
from tvgl import DataWarning

SECTIONS: dict[str, Callable[[Protocol], list[str]]] = {
    "recovery": synthetic.recovery,
    "grid-demo": synthetic.grid_demo,
    "free-degrees": synthetic.free_degrees,
    "clustering": stocks.clustering,
    "other-stocks": stocks.other_stocks,
    "frame-lengths": stocks.frame_lengths,
    "ablation": ablation,
    "tuning": tuning.choices,
    "figures": figures,
    "backtest": backtest,
}
_NEED_REAL_DATA = {"grid-demo", "clustering", "other-stocks", "frame-lengths", "backtest"}
_OUTPUT = Path(__file__).parents[1] / "output"


def main() -> None:
    """Run the command."""
    parser = common.section_parser("reproduce", __doc__, SECTIONS)
    parser.add_argument(
        "--forget",
        action="append",
        default=[],
        metavar="METHOD",
        help="compute this method's scores anew; its name up to the comma, such as tvgl",
    )
    arguments = parser.parse_args()
    quick = arguments.quick
    protocol = (
        Protocol.quick(_OUTPUT / "reproduce-quick") if quick else Protocol(_OUTPUT / "reproduce")
    )
    families = sorted({method.family for method in FOR_CLUSTERING})
    if unknown := [name for name in arguments.forget if name not in families]:
        parser.error(f"there is no method {unknown[0]!r}; choose from {', '.join(families)}")
    for family in families if quick else arguments.forget:
        if (protocol.cache / family).exists():
            shutil.rmtree(protocol.cache / family)
    protocol.folder.mkdir(parents=True, exist_ok=True)
    if not find_spec("regain"):
        print("regain is not installed, so it gets no row. It comes with the extra `bench`.")

    # Some methods stop early by design, and a stale stock sits out a frame of the tuning data.
    warnings.simplefilter("ignore", ConvergenceWarning)
    warnings.simplefilter("ignore", DataWarning)
    paths = {name: protocol.folder / f"{name}.md" for name in SECTIONS}
    for name in arguments.sections:
        if obstacle := _obstacle(name):
            print(f"Skipped {name}: {obstacle}.\n")
            continue
        text = "\n".join([f"## {name}\n", *SECTIONS[name](protocol)])
        paths[name].write_text(text, encoding="utf-8")
        print(text, flush=True)

    report = protocol.folder / "report.md"
    texts = [path.read_text(encoding="utf-8") for path in paths.values() if path.exists()]
    report.write_text("\n".join(texts), encoding="utf-8")
    print(f"Wrote {report}")


def _obstacle(section: str) -> str | None:
    if section in _NEED_REAL_DATA and not common.has_real_data():
        return "TVGL_SHARED does not name a folder of real data"
    if section == "figures" and not find_spec("matplotlib"):
        return "matplotlib is not installed; it comes with the extra `bench`"
    return None


if __name__ == "__main__":
    main()
