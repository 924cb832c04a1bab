"""The liquid: by its density and viscosity, or by its name and state."""

import numpy as np

from kernels.vectors.types import Array
from sweep.modelling.declarations import Related
from sweep.models.parts import fluids
from sweep.models.parts.declaring import Results, invalid, stage

PARAMETERS = (
    Related("viscosity", "m^2/s", "Kinematic viscosity", above=0),
    Related("density", "kg/m^3", "Density", above=0, doubtful_below=20),
    Related(
        "fluid",
        "1",
        "Liquid, in place of density and viscosity",
        kind=str,
        check_word=fluids.identify,
        library="CoolProp",
    ),
    Related("temperature", "K", "Temperature of the fluid", above=0, needs="fluid"),
    Related("pressure", "Pa", "Absolute pressure of the fluid", default=101325.0, above=0, needs="fluid"),
)
CONFLICTS: dict[tuple[str, ...], str] = {
    ("Re", "rpm", "viscosity"): "Any two give the third, so leave one out.",
    ("Re", "rpm", "fluid"): "The fluid sets the viscosity, so leave out Re or rpm.",
    ("fluid", "viscosity"): "The fluid sets the viscosity, so leave one out.",
    ("fluid", "density"): "The fluid sets the density, so leave one out.",
}


@stage(
    "density", "viscosity", invalid("the fluid is not liquid, or CoolProp has no data for it"), cost=50_000
)
def properties(fluid: Array, temperature: Array, pressure: Array) -> Results:
    density, viscosity = fluids.properties(fluid, temperature, pressure)
    return density, viscosity, np.isnan(density) & ~np.isnan(temperature + pressure)
