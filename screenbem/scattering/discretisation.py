"""One kind on one screen: from waves to a linear system, and from its unknowns to solutions."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.integrals.form import Form
from screenbem.physics.setting import Setting
from screenbem.physics.waves import PlaneWave, Source, Wave
from screenbem.runtime.memory import require_memory
from screenbem.runtime.threads import slices
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.kind import Kind
from screenbem.scattering.radiation import all_directions
from screenbem.scattering.solution import Solution
from screenbem.solvers.resonance import Leak
from screenbem.solvers.solver import Solver
from screenbem.solvers.system import System
from screenbem.spaces.jump import JumpSpace, Links, jump_space

# Unknowns times waves in one batch, which bounds the memory for many angles.
_BATCH = 10_000_000
_SAMPLED_WAVES = 6
# The preconditioner's clusters on a curve: their unknowns, and their overlap in cell radii.
_PATCHES_IN_2D = 200, 20.0


class Discretisation:
    """The unknowns, the form and the solver of a bare screen."""

    def __init__(
        self, green: Green, setting: Setting, kind: Kind, method: str, backend: str
    ) -> None:
        self.green, self.screen, self.setting, self.kind = green, green.screen, setting, kind
        self.space = jump_space(self._links())
        self.form = self._form()
        self.system = self._system(green)
        self.solver = Solver(self.system, self._tightened, method, backend)

    def matrix(self, backend: str) -> Array:
        """The Galerkin matrix as the physics gives it, on the jump basis."""
        if backend == "bempp":
            return _bempp_matrix(self.green, self.kind, self.space)
        _require_matrix(self.form.size)
        factor = self.kind.factor(self.green.wavenumber)
        matrix = self.green.integrals.matrix(self.form, factor)
        return matrix if self.system.mass is None else matrix + factor * self.system.mass

    def solve(self, sources: Sequence[Source]) -> list[Solution]:
        """One solution for each source."""
        unknowns, iterations = self._solved(self._right_hand_sides(sources), self._leak(sources))
        columns = zip(sources, np.ascontiguousarray(unknowns.T), strict=True)
        return [self._solution(source, column, iterations) for source, column in columns]

    def reactions(self, waves: Sequence[PlaneWave]) -> tuple[Array, list[Solution]]:
        """Each wave's far field towards each one's source, along its polarisation; symmetric.

        Also a few of the solutions, from all over the list.
        """
        reactions, sample = np.zeros((len(waves), len(waves)), dtype=complex), []
        parts = slices(len(waves), max(2, _BATCH // max(self.form.size, 1)))
        # An odd step meets both polarisations.
        step = len(waves) // _SAMPLED_WAVES | 1
        for number, part in enumerate(parts):
            right = self._right_hand_sides(waves[part])
            unknowns, iterations = self._solved(right, self._leak(waves[part]), len(waves))
            reactions[part, part] = right.T @ unknowns
            for earlier in parts[:number]:
                reactions[earlier, part] = 2 * self._right_hand_sides(waves[earlier]).T @ unknowns
            for index in range(-part.start % step, part.stop - part.start, step):
                column = np.ascontiguousarray(unknowns[:, index])
                sample.append(self._solution(waves[part][index], column, iterations))
        # Along a plane of symmetry, the wave that is listened for has been shared out too.
        factor = self.kind.reaction_sign * self.green.far_factor
        factor *= self.screen.images.copies
        return factor * (reactions + reactions.T) / 2, sample

    def _radiated(self, feeds: Sequence[Source], unknowns: Array) -> Array:
        """The power that feeds radiate, as a real quadratic form (P, P) on their solutions.

        A resistance is taken from the powers. On a small body it is far too small a part of the
        impedance to be read off the reaction, and might even come out negative.
        """
        directions, weights = all_directions(self.green)
        columns = zip(feeds, np.ascontiguousarray(unknowns.T), strict=True)
        fields = [
            self._solution(*column, 0)._fields.scattered_far(directions) for column in columns
        ]
        rows = np.array([(field.T * np.sqrt(weights)).ravel() for field in fields])
        return (rows.conj() @ rows.T).real / (2 * self.setting.medium.impedance)

    def _leak(self, sources: Sequence[Source]) -> Leak | None:
        if self.system.mass is not None or not len(self.green.cavities.probes):
            return None
        return lambda column, unknowns: self._solution(sources[column], unknowns, 0)._fields.leak()

    def _links(self) -> Links:
        return self.kind.links(self.screen)

    def _form(self) -> Form:
        signs = self.kind.image_signs(self.screen)
        local, weight = on_images(self.space.local, signs), -(self.green.wavenumber**2)
        return Form(*self.kind.shapes(self.screen), local, weight, images=len(signs))

    def _system(self, green: Green) -> System:
        screen, kind, space = self.screen, self.kind, self.space
        return System(
            screen,
            green.integrals,
            self.form,
            space.points - screen.origin,
            partial(kind.static_projector, screen, space),
            lambda: _bempp_matrix(green, kind, space) / kind.factor(green.wavenumber),
            *((kind.patch_size, kind.overlap) if screen.dimension == 3 else _PATCHES_IN_2D),
        )

    def _tightened(self, tolerance: float) -> System:
        return self._system(self.green.with_tolerance(tolerance))

    def _solved(self, right: Array, leak: Leak | None, waves: int = 0) -> tuple[Array, int]:
        """The columns may be only some of so many `waves`."""
        # A rigid plate that lies in a rigid mirror has no unknowns, and rightly scatters nothing.
        return (
            self.solver.solve(right, leak, waves or right.shape[1])
            if self.form.size
            else (right, 0)
        )

    def _right_hand_sides(self, sources: Sequence[Source]) -> Array:
        """(unknowns, sources). Here, the incident waves' load on the jumps.

        To test a wave on a cell's images is to test the wave's reflections on the cell.
        """
        constant, linear = np.zeros((2, len(sources), self.form.jumps), dtype=complex)
        from_constant, from_linear = self.form.to_constant.T, self.form.to_linear.T
        for index, wave in enumerate(sources):
            if isinstance(wave, Wave):
                load = self.kind.load(self.green, wave)
                if load.constant.size:
                    constant[index] = from_constant @ load.constant.ravel()
                if load.linear.size:
                    linear[index] = from_linear @ load.linear.ravel()
        return constant.T + self.system.magnify(linear.T)

    def _solution(self, source: Source, unknowns: Array, iterations: int) -> Solution:
        screen, shape = self.screen, (self.screen.own, -1)
        coefficients = (self.space.local @ self.system.magnify(unknowns[:, None])).reshape(shape)
        constant = (self.form.to_constant @ unknowns).reshape(len(screen.corners), -1)[: screen.own]
        facts = coefficients, constant, self.form.size, iterations
        return Solution(self.green, self.setting, self.kind.name, source, *facts)


def on_images(local: sparse.csc_array, signs: Array) -> sparse.csc_array:
    """The rows of `local` for the screen, and then for each image, times its sign."""
    return local if len(signs) == 1 else sparse.vstack([sign * local for sign in signs], "csc")


def _bempp_matrix(green: Green, kind: Kind, space: JumpSpace) -> Array:
    _require_matrix(space.size, 40 * space.local.shape[0] ** 2)
    assembler = BemppAssembler(green.screen.mesh, green.wavenumber, green.tolerance)
    return kind.bempp_matrix(assembler, space)


def _require_matrix(size: int, besides: float = 0) -> None:
    require_memory(
        16 * size**2 + besides,
        f"The dense matrix of {size:,} unknowns",
        "Use a coarser mesh; to solve, method='compressed' needs no such matrix",
    )
