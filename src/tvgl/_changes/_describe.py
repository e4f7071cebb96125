"""Say of a placed change how sure it is, which nodes it involves, and how large it is."""

import numpy as np
from scipy import special

from tvgl._changes._blocks import BLOCK, ZERO_GUARD, Blocks, Segment, Split
from tvgl._changes._features import factor_model
from tvgl._changes._naming import involved, moved_with_factors
from tvgl._changes._network_test import REACH, BlockSums
from tvgl._changes._node_tests import test_nodes
from tvgl._utils import Floats, Ints, Singles

_SIZING_NODES = 1000  # of the involved ones, and of their partners; a sample stands for more


def describe(rows: Singles, at: int, alarm: Split) -> tuple[float, float, Ints]:
    """Return the p-value, the size and the nodes of a change, given the rows around it."""
    blocks, sides = Blocks.of(rows, at), [*map(Segment.of, np.split(rows, [at]))]
    model, inflation = factor_model(blocks), blocks.inflation()
    is_whole = alarm.test == "network"
    splits = [BlockSums().advanced(blocks, 0).test(inflation)] if is_whole else []
    is_slow = is_whole and alarm.after * BLOCK == REACH  # then no one node accounts for it
    splits += [] if is_slow else test_nodes(blocks, model, inflation)
    splits = [alarm, *(s for s in splits if 0.6 < s.after * BLOCK / (len(rows) - at) < 1.5)]
    are_clear = any(s.test == "nodes" and s.p_value <= max(alarm.p_value, 0.05) for s in splits)
    # Nodes that move also move the factors, so they are the better account if they are enough.
    accounts = [] if is_slow else [involved(blocks, sides, model)]
    accounts += [] if are_clear else [moved_with_factors(sides, model.wider)]
    sizes = [size(sides, nodes) for nodes in accounts]
    best = 0 if sizes[0] > 0.9 * sizes[-1] else -1
    return min(splits).p_value, sizes[best], accounts[best]


def size(sides: list[Segment], nodes: Ints) -> float:
    """Return the root mean square change of correlation, counting only the nodes' pairs."""
    p, rng = len(sides[0].counts), np.random.default_rng(0)
    share = np.ones(p)
    share[nodes] = 0.5  # a pair of two involved nodes comes up twice
    some, partners = (np.sort(rng.permutation(group)[:_SIZING_NODES]) for group in (nodes, p))
    (before, early), (after, late) = (_correlations(side, some, partners) for side in sides)
    usable = (np.minimum(early, late) >= BLOCK) & (some[:, None] != partners)
    noise = (1 - before**2) ** 2 / (early + 1) + (1 - after**2) ** 2 / (late + 1)
    weights = usable * share[partners] * (len(nodes) * p / usable.size)
    total = (((after - before) ** 2 - noise) * weights).sum()
    # Its mean given that it is positive, as it must be: the noise can exceed a small change.
    error = np.sqrt(2 * ((noise * weights) ** 2).sum()) + ZERO_GUARD
    total += error * np.sqrt(2 / np.pi) / special.erfcx(-total / error / np.sqrt(2))
    active = np.count_nonzero(sides[0].seen.any(axis=0) & sides[1].seen.any(axis=0))
    return float(np.sqrt(max(total, 0) / max(special.comb(active, 2), 1)))


def _correlations(side: Segment, nodes: Ints, partners: Ints) -> tuple[Floats, Floats]:
    """Return the nodes' correlations with the partners, and the number of rows behind each."""
    own, other = side.values[:, nodes].T, side.values[:, partners]
    own_seen, other_seen = side.seen[:, nodes].T.astype(float), side.seen[:, partners].astype(float)
    lengths = np.sqrt((own**2 @ other_seen) * (own_seen @ other**2))
    return own @ other / (lengths + ZERO_GUARD), own_seen @ other_seen
