"""The equations of docs/models.md, solved plainly with SciPy. This shares no code with the product."""

from oracle.canals import canal
from oracle.cavity import march, side_cavity
from oracle.impellers import impeller, shrouded_impeller
from oracle.layers import daily_nece, integrals, layer, signed
from oracle.rings import axial_gap
from oracle.seal import annular_seal

__all__ = [
    "annular_seal",
    "axial_gap",
    "canal",
    "daily_nece",
    "impeller",
    "integrals",
    "layer",
    "march",
    "shrouded_impeller",
    "side_cavity",
    "signed",
]
