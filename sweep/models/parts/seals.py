"""A plain annular seal, such as a wear ring: its dimensions."""

from kernels.vectors.types import Array
from sweep.modelling.declarations import Parameter
from sweep.models.parts import geometry
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, invalid, stage, valid

RADIUS = geometry.length("seal_radius", "Radius of the seal")
CLEARANCE = geometry.length("seal_clearance", "Radial clearance of the seal")
LENGTH = geometry.length("seal_length", "Axial length of the seal")
_DRAG = (
    geometry.length("seal_roughness", "Sand roughness of the seal", at_least=0, default=4e-6),
    Parameter("seal_loss_coefficient", "1", "Loss at the seal's inlet and outlet", default=1.1, at_least=0),
)


@stage("sand_roughness", invalid("seal_roughness is above a quarter of seal_clearance"))
def roughness(seal_roughness: Array, seal_clearance: Array) -> Results:
    return valid(seal_roughness, seal_roughness > 0.25 * seal_clearance)


SEAL = Part(RADIUS, CLEARANCE, LENGTH, *_DRAG, roughness)
