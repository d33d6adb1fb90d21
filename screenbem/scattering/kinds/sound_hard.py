"""No flow through the screen. The unknown μ is the jump of the field, linear on each cell.

Its parts are c = curl μ and l = μn; the field is -div ∫ G μn.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.waves import PlaneWave, Wave
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.kind import Kind, Parts
from screenbem.screen.screen import Screen
from screenbem.spaces.jump import JumpSpace, Links
from screenbem.spaces.static import constants_projector


class SoundHard(Kind):
    name = "sound-hard"
    patch_size, overlap = 128, 2.0
    bytes_per_triangle = 9e3

    def degree(self, dimension: int) -> int:
        return 0

    def links(self, screen: Screen) -> Links:
        """An edge on a mirror is a junction with its own image, so the two are inflated as one."""
        images, links = screen.images, super().links(screen.unfolded)
        if images.soft:
            links = links.identified(*_in_soft_mirrors(screen, links))
        front, back, signs = (part[: screen.own] for part in links[:3])
        own = Links(front, back, signs, links.points)
        return own.without(images.cells_in_mirrors(soft=False))

    def image_signs(self, screen: Screen) -> Array:
        # A reflection turns a cell's normal round, and so its jump.
        return screen.images.parities * screen.reflections.prod(axis=1)

    def shapes(self, screen: Screen) -> Parts:
        if screen.dimension == 2:
            curls = np.array([[-1.0], [1.0]])
        else:
            curls = (np.roll(screen.corners, -1, axis=1) - np.roll(screen.corners, 1, axis=1)) / 2
        hats = np.eye(screen.dimension)[..., None] * screen.normals[:, None, None]
        return Parts(curls / screen.measures[:, None, None], hats)

    def load(self, green: Green, wave: Wave) -> Parts:
        if isinstance(wave, PlaneWave):
            amplitude, moments = green.plane_wave(wave)
            moments = moments + amplitude * green.screen.hat_integrals
            gradient = moments[..., None] * (1j * green.wavenumber * wave.direction)
        else:
            _, gradient = green.point_source(wave)
        return Parts(np.empty(0), gradient)

    def density(self, screen: Screen, coefficients: Array) -> Array:
        return coefficients

    def strengths(self, green: Green, density: Parts) -> Array:
        return np.pad(-density.linear, ((0, 0), (0, 0), (1, 0)))[:, :, None]

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        return density.linear, screen.measures @ density.linear.mean(axis=1)

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        return -1j * wavenumber * (directions * transform).sum(axis=1)

    def bempp_matrix(self, assembler: BemppAssembler, space: JumpSpace) -> Array:
        return assembler.hypersingular(space.local)

    def static_projector(self, screen: Screen, space: JumpSpace) -> LinearMap | None:
        return constants_projector(space)


def _in_soft_mirrors(screen: Screen, links: Links) -> tuple[Array, Array]:
    """Pairs of generalized vertices of the unfolded screen that are both 0, and so are one.

    The field is 0 in a wedge that reaches through a soft mirror, and we take it so behind a cell
    that lies in one.
    """
    images, whole, cells = screen.images, screen.unfolded, screen.unfolded.mesh.cells
    behind = np.zeros((len(cells), 2), dtype=bool)
    for mirror, (axis, at) in zip(images.mirrors, images.planes, strict=True):
        heights = (whole.mesh.vertices[cells, axis] - at).sum(axis=1, keepdims=True)
        heights = np.where(heights, heights, np.outer(whole.normals[:, axis], [1, -1]))
        behind |= (heights * images.facing[axis] < 0) & (mirror.kind == "sound-soft")
    wedges = np.stack([links.front, links.back], axis=1)
    zero = np.zeros(len(links.points), dtype=bool)
    zero[wedges[behind]] = True
    own = wedges[: screen.own]
    vertices = np.broadcast_to(cells[: screen.own, None], own.shape)[zero[own]]
    first = np.zeros(cells.max() + 1, dtype=np.int64)
    first[vertices] = own[zero[own]]
    return own[zero[own]], first[vertices]
