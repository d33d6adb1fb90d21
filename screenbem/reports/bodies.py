"""What each body and each group became, as labelled lines for the terminal and the report."""

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.bodies import Body
from screenbem.physics.materials import Impedance, Sheet, values_by_name
from screenbem.physics.places import cells_in
from screenbem.physics.setting import Setting
from screenbem.screen.screen import Screen

_MOST_GROUPS = 24


def body_line(screen: Screen, setting: Setting, body: Body, medium: int) -> str:
    """Its values, and the room that it fills. A solid core within it does not count."""
    values = []
    for name, value in values_by_name(body).items():
        if callable(value):
            values.append(f"{name} by frequency")
        elif value != getattr(type(body), name, None):
            values.append(f"{name} {value:.6g} {body.units.get(name, '')}".rstrip())
    wet, own = (screen.filling.of_sides == medium) & screen.exposed, slice(screen.own)
    sheets = (m.group for m in setting.coverings if isinstance(m, Sheet))
    bounds = [cells_in(group, screen.mesh.groups, screen.own) for group in (body.group, *sheets)]
    regions = screen.regions.of_sides[own]
    wet &= np.isin(regions, regions[np.any(bounds, axis=0)])
    # By Gauss's theorem. The origin is on the mirrors, so they add nothing.
    flux = screen.measures[own] * (screen.centres[own] * screen.normals[own]).sum(axis=1)
    volume = screen.images.copies * flux @ (wet @ [-1.0, 1.0]) / screen.dimension
    room = f"{volume:.4g} m{'²³'[screen.dimension - 2]}"
    return f"{body.title}: {', '.join(values).replace('_', ' ')}; it fills {room}"


def group_lines(screen: Screen, setting: Setting) -> dict[str, str]:
    """For each group, how many of its cells let the wave through, and how many do not."""
    if not setting.bodies:
        return {}
    groups, interfaces = screen.mesh.groups, screen.filling.interfaces
    roles = np.where(interfaces, "let the wave through", "are a bare wall")
    for material in setting.coverings:
        if isinstance(material, Impedance | Sheet):
            role = "are a sheet" if isinstance(material, Sheet) else "are a lined wall"
            roles[cells_in(material.group, groups, screen.own)] = role

    def told(cells: Array) -> str:
        names, counts = np.unique(roles[cells], return_counts=True)
        return ", ".join(f"{n:,} cells {name}" for name, n in zip(names, counts, strict=True))

    lines = {f"group {name!r}": told(groups[name]) for name in list(groups)[:_MOST_GROUPS]}
    if (loose := ~cells_in(tuple(groups), groups, screen.own)).any():
        lines["in no group"] = told(loose)
    return lines
