"""Traces rays through the built-in designs with optiland, and writes where they land to optiland_reference.json.

optiland is large, so the tests read that file. After changing a design:

    pip install optiland && python -m tests.optics.optiland_reference
"""

import json
import math
from pathlib import Path

import numpy as np

from flareapp.optics.designs import design
from flareapp.optics.prescription import Surface

REFERENCE = Path(__file__).with_suffix(".json")
# A design, the wavelength in nm, and the two reflecting surfaces: none, two of glass, or one and the sensor.
CASES = [
    ("triplet", 550, (-1, -1)),
    ("triplet", 460, (0, 1)),
    ("double-gauss", 615, (-1, -1)),
    ("double-gauss", 550, (2, 8)),
    ("wide-angle", 460, (-1, -1)),
    ("wide-angle", 615, (12, 15)),
    ("phone", 550, (-1, -1)),
    ("phone", 460, (4, 7)),
    ("phone", 615, (9, 10)),
]


def rays_for(lens):
    """Skew rays from the front vertex's plane, as (6, rays) of place and direction cosines."""
    x, y = np.array([[-0.3, 0.1, -0.1, 0.0], [0.1, 0.3, -0.2, 0.0]]) * lens.surfaces[lens.stop].clear_radius
    across, up = np.array([[0.08, -0.03, 0.05, 0.02], [0.0, -0.05, 0.04, 0.01]])
    return np.array([x, y, 0 * x, across, up, np.sqrt(1 - across**2 - up**2)])


def landing_by_optiland(lens, wavelength, bounces, rays):
    """A ghost's path is unfolded into one sequence of surfaces, of which two are mirrors."""
    from optiland.materials import IdealMaterial
    from optiland.optic import Optic
    from optiland.rays import RealRays

    surfaces, (front, back) = [*lens.surfaces, Surface()], bounces
    vertices = np.cumsum([0, *(surface.thickness for surface in lens.surfaces)])
    behind = [IdealMaterial(float(surface.index_at(np.array(float(wavelength))))) for surface in surfaces]
    path = [(k, behind[k]) for k in range(back)]
    if back >= 0:
        path += [(back, "mirror"), *((k, behind[k - 1]) for k in range(back - 1, front, -1)), (front, "mirror")]
    path += [(k, behind[k]) for k in range(front + 1, len(surfaces))]
    optic = Optic()
    optic.surfaces.add(index=0, z=-1.0)
    for number, (k, material) in enumerate(path, 1):
        surface = surfaces[k]
        shape = {"radius": 1 / surface.curvature if surface.curvature else math.inf, "conic": surface.conic}
        if surface.aspheric:
            shape |= {"surface_type": "even_asphere", "coefficients": list(surface.aspheric), "tol": 1e-10}
        optic.surfaces.add(index=number, z=float(vertices[k]), material=material, **shape)
    traced = RealRays(*rays.copy(), np.ones(rays.shape[1]), np.full(rays.shape[1], wavelength / 1000))
    optic.surfaces.trace(traced, skip=1)
    return np.array([traced.x, traced.y])


if __name__ == "__main__":
    landings = (landing_by_optiland(design(name), *case, rays_for(design(name))) for name, *case in CASES)
    REFERENCE.write_text("[\n" + ",\n".join(json.dumps(each.round(7).tolist()) for each in landings) + "\n]\n")
