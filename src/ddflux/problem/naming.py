"""Which words and units a problem's results get."""

from ddflux.core.physics import MAGNETIC, NEUTRAL, Name, Names, heat_names
from ddflux.equilibrium.boundaries import Power
from ddflux.problem.problem import Problem


def names_of(problem: Problem) -> Names:
    """Without `physics`, the thermal keys tell of heat. A problem with none may be of anything.

    Units are claimed only if the problem states its physics or its unit of temperature.
    """
    if problem.physics == "magnetic":
        return MAGNETIC
    is_plane = problem.mesh.dim() == 2 and problem.geometry == "plane"
    is_stated = bool(problem.physics or problem.temperature_unit)
    if is_stated or _has_thermal_keys(problem):
        return heat_names(problem.temperature_unit, is_plane, is_stated)
    return NEUTRAL._replace(area=Name("length")) if is_plane else NEUTRAL


def _has_thermal_keys(problem: Problem) -> bool:
    parts = (part for boundary in problem.boundaries.values() for part in boundary.parts)
    own = (given for r in problem.regions.values() for given in (r.power, r.specific_heat))
    return (
        problem.depends_on_temperature
        or any(isinstance(part, Power) for part in parts)
        or any(given is not None for given in own)
    )
