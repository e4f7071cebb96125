"""The methods that the paper compares against, with the interface of ``TimeVaryingGraph``.

The manual's page on baselines gives their sources, and says where our versions differ.
"""

from tvgl.baselines._cardoso import Cardoso
from tvgl.baselines._clr import CLR
from tvgl.baselines._fingraph import BalancedFingraph, Fingraph
from tvgl.baselines._joint import Kalofolias, Yamada, forbid_looking_ahead
from tvgl.baselines._online import TVGGM, TVSBM, Saboksayr
from tvgl.baselines._sgl import SGL

# The public names. The other above is for tvgl's own use.
__all__ = [
    "CLR",
    "SGL",
    "TVGGM",
    "TVSBM",
    "BalancedFingraph",
    "Cardoso",
    "Fingraph",
    "Kalofolias",
    "Saboksayr",
    "Yamada",
]
