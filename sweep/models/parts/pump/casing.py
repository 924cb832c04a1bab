"""The casing and its diffuser."""

import numpy as np
from numpy.typing import NDArray

from kernels.pump import casing as kernels
from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Output, Parameter, Related
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, follows, stage

THROAT_AREA = Related("throat_area", "m^2", "Section of the casing's throat", above=0)
_PARAMETERS = (
    Parameter(
        "casing",
        "1",
        "A volute, or a concentric ring",
        default="volute",
        kind=str,
        choices=("volute", "ring"),
    ),
    THROAT_AREA,
    Related(
        "casing_area", "m^2", "Section of the passage round the impeller", above=0, follows="throat_area"
    ),
    Parameter(
        "diffuser_loss_coefficient",
        "1",
        "Share of the throat's dynamic pressure that is lost",
        default=0.2,
        at_least=0,
    ),
)


@stage("is_ring")
def casing_choice(casing: NDArray[np.str_]) -> Booleans:
    return np.asarray(casing == "ring")


@stage("throat_ratio", "section_ratio")
def relative_areas(throat_area: Array, casing_area: Array, outer_radius: Array) -> Results:
    return throat_area / outer_radius**2, casing_area / outer_radius**2


@stage("offered", "taken", "casing_head", "diffuser_head", cost=40)
def casing_losses(
    q: Array,
    psi: Array,
    casing_ratio: Array,
    throat_ratio: Array,
    section_ratio: Array,
    is_ring: Array,
    diffuser_loss_coefficient: Array,
    Re: Array,
    wall_roughness: Array,
    loss_factor: Array,
) -> Results:
    shape = (casing_ratio, throat_ratio, section_ratio, is_ring, diffuser_loss_coefficient)
    return kernels.losses(q, psi, *shape, Re, wall_roughness, loss_factor)


@stage(Output("recirculation_power", "W", "Power of the eddies below the design flow"), cost=4)
def recirculation(
    offered: Array, taken: Array, miss: Array, inner_ratio: Array, rim_width: Array, unit_power: Array
) -> Array:
    return kernels.recirculation(offered, taken, miss, inner_ratio, rim_width) * unit_power


@stage(Output("flow_ratio", "1", "Speed in the throat over that on offer; near 1 at the best efficiency"))
def flow_ratio(offered: Array, taken: Array) -> Array:
    return taken / offered


CASING = Part(
    *_PARAMETERS,
    follows("casing_area", "throat_area"),
    casing_choice,
    relative_areas,
    casing_losses,
    recirculation,
    flow_ratio,
)
