"""Choosing a method, and holding its solutions to the tolerance."""

import threading
from collections.abc import Callable

from screenbem.arrays import Array
from screenbem.errors import SolverError, warn
from screenbem.runtime.memory import available_memory
from screenbem.solvers.compressed import CompressedMethod, Plan
from screenbem.solvers.direct import DirectMethod
from screenbem.solvers.resonance import Leak, without_resonance
from screenbem.solvers.system import System

TIGHTEST_TOLERANCE = 1e-10
# The unknowns up to which the dense method is the faster: for a few waves, and for many.
_DENSE_LIMITS, _MANY_WAVES = (2500, 4500), 16
# Errors reach the tolerance at a `System.amplification` of about 10, and stay within twice the
# tolerance up to this one. Starting again more than doubles the time.
_SAFE_AMPLIFICATION = 15.0


class Solver:
    """Solves one system, with a method that it sets up on first need.

    `tightened` makes the same system for a smaller tolerance.
    """

    def __init__(
        self, system: System, tightened: Callable[[float], System], method: str, backend: str
    ) -> None:
        self._system, self._tightened = system, tightened
        self._choice, self._backend, self._is_free = method, backend, method == "auto"
        self._method: DirectMethod | CompressedMethod | None = None
        self._tolerance = max(system.screen.tolerance / system.magnification, TIGHTEST_TOLERANCE)
        self._lock = threading.Lock()

    def solve(self, right: Array, leak: Leak | None) -> tuple[Array, int]:
        """The solutions for (unknowns, columns), and the iterations taken.

        Where an open cavity magnifies the errors, it starts again with a tighter tolerance. `leak`
        is given if the screen has closed cells that can resonate.
        """
        with self._lock:
            unknowns, iterations, error = self._attempt(right, leak)
            asked = self._system.screen.tolerance
            if error > asked and self._tolerance > TIGHTEST_TOLERANCE and self._backend == "native":
                looser, self._method = self._tolerance, None
                self._tolerance = max(looser * asked / error / 10, TIGHTEST_TOLERANCE)
                try:
                    unknowns, iterations, error = self._attempt(right, leak)
                except SolverError:
                    self._tolerance, self._method = looser, None
        if error > asked:
            warn(
                f"the far field may be off by {error:.1g}, more than the tolerance {asked:g}, "
                "most likely because the screen resonates and magnifies every error. Change the "
                "wavenumber by 0.1%, or use method='dense'"
            )
        return unknowns, iterations

    def field_of(self, fluxes: Array) -> Array:
        """The product of the form's integrals with (unknowns, columns) that are 0 unless driven."""
        with self._lock:
            return self._prepared(fluxes.shape[1]).field_of(fluxes)

    def memory(self, waves: int) -> float:
        """About how many bytes a solve of so many waves will take at its peak."""
        if self.is_direct(waves):
            return DirectMethod.memory(self._system)
        return Plan(self._system, waves).memory

    def is_direct(self, waves: int) -> bool:
        """Whether it uses the dense method. For "auto", the first call settles that."""
        if self._choice == "auto":
            small = self._system.form.size <= _DENSE_LIMITS[waves >= _MANY_WAVES]
            direct = self._backend == "bempp" or (small and self._dense_fits())
            self._choice = "dense" if direct else "compressed"
        return self._choice == "dense"

    def _prepared(self, waves: int = 1) -> DirectMethod | CompressedMethod:
        """The method, assembled and factored or preconditioned."""
        if self._method is None:
            system = self._system
            if self._tolerance < system.screen.tolerance:
                system = self._tightened(self._tolerance)
            self._method = (
                DirectMethod(system, self._backend)
                if self.is_direct(waves)
                else CompressedMethod(system, waves)
            )
        return self._method

    def _dense_fits(self) -> bool:
        return DirectMethod.memory(self._system) < available_memory()

    def _attempt(self, right: Array, leak: Leak | None) -> tuple[Array, int, float]:
        """Like `solve`, with a bound on the error that the far field can have."""
        try:
            unknowns, iterations = self._prepared(right.shape[1]).solve(right)
        except SolverError:
            stalled = isinstance(self._method, CompressedMethod)
            if not (stalled and self._is_free and self._dense_fits()):
                raise
            self._choice, self._method = "dense", None
            unknowns, iterations = self._prepared().solve(right)

        method = self._prepared()
        error = method.audit(unknowns, right) if isinstance(method, CompressedMethod) else 0.0
        if leak and isinstance(method, DirectMethod):
            unknowns = without_resonance(unknowns, leak, method)
        amplification = self._system.amplification(unknowns, right)
        error = max(error, self._tolerance * amplification / _SAFE_AMPLIFICATION)
        return unknowns, iterations, error
