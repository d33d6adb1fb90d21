"""Choosing a method, and holding its solutions to the tolerance."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from screenbem.arrays import Array
from screenbem.errors import SolverError, warn
from screenbem.linalg.krylov import gmres_bytes
from screenbem.runtime.memory import fits
from screenbem.solvers.compressed import CompressedMethod, Plan
from screenbem.solvers.direct import DirectMethod
from screenbem.solvers.resonance import Leak, without_resonance
from screenbem.solvers.system import System

TIGHTEST_TOLERANCE = 1e-10
# By dimension, the unknowns up to which the dense method is faster: for few waves, and for many.
_DENSE_LIMITS, _MANY_WAVES = {2: (1400, 4500), 3: (3600, 4500)}, 16
# Walls on bodies take several times the iterations, and so move those limits by this factor.
_WALLS_ON_BODIES = 1.8
# Errors reach the tolerance at a `System.amplification` of about 10, and stay within twice the
# tolerance up to this one. Starting again more than doubles the time.
_SAFE_AMPLIFICATION, _TIGHTENING = 15.0, 10.0
# From so many waves on, a compressed method is made for so many. A few sorts serve all calls.
_TYPICAL_WAVES = {0: 1, 4: 8, _MANY_WAVES: 64}
# Where a dense method would take less, all the methods that were made are kept.
_KEPT_BYTES = 2e8

Method = DirectMethod | CompressedMethod


class _Choice(NamedTuple):
    """All that decides how a system is set up."""

    is_direct: bool
    tolerance: float
    waves: int  # that a compressed method is made fastest for; 0 for the dense one


class Answer(NamedTuple):
    """What a solve gives."""

    unknowns: Array  # (unknowns, columns)
    iterations: int
    # The terms of each lossy medium alone times any vectors, by the method that served.
    lossy_fields: Callable[[Array], dict[int, Array]]


class Solver:
    """Solves one system. How it does so follows from each call alone, never from earlier ones.

    A method is set up on first need, and kept for later calls that come to the same choice.
    `tightened` makes the same system for a smaller tolerance.
    """

    def __init__(
        self, system: System, tightened: Callable[[float], System], method: str, backend: str
    ) -> None:
        self._system, self._tightened = system, tightened
        self._method, self._backend = method, backend
        self._kept: dict[_Choice, Method] = {}
        self._made: set[_Choice] = set()
        self._lock = threading.Lock()

    def solve(self, right: Array, leak: Leak | None, waves: int) -> Answer:
        """The solutions for (unknowns, columns).

        The columns may be only some of the `waves` that are solved for together. Where an open
        cavity magnifies the errors, it starts again with a tighter tolerance. `leak` is given if
        the screen has enclosed regions that can resonate.
        """
        asked = self._system.tolerance
        with self._lock:
            choice, answer, error = self._attempt(self._choice(waves), right, leak)
            if (
                error > asked
                and choice.tolerance > TIGHTEST_TOLERANCE
                and self._backend == "native"
            ):
                # In whole steps, so that similar waves share one tighter method.
                steps = math.ceil(math.log(error / asked, _TIGHTENING) + 0.5)
                tighter = max(choice.tolerance / _TIGHTENING**steps, TIGHTEST_TOLERANCE)
                with suppress(SolverError):
                    tight = choice._replace(tolerance=tighter)
                    _, answer, error = self._attempt(tight, right, leak)
        if error > asked:
            warn(
                f"the far field may be off by {error:.1g}, more than the tolerance {asked:g}, "
                "most likely because the screen resonates and magnifies every error. Change the "
                "wavenumber by 0.1%, or use method='dense'"
            )
        return answer

    def field_of(self, known: Array) -> Array:
        """The operator, without M, times (unknowns, columns) that are 0 unless prescribed."""
        with self._lock:
            return self._prepared(self._choice(known.shape[1])).field_of(known)

    def memory(self, waves: int) -> float:
        """About how many bytes a solve of so many waves will take at its peak."""
        choice = self._choice(waves)
        if choice.is_direct:
            return DirectMethod.memory(self._system)
        more = gmres_bytes(waves) - gmres_bytes(choice.waves)
        return Plan(self._system, choice.waves).memory + more * self._system.size

    def is_direct(self, waves: int) -> bool:
        """Whether it uses the dense method for so many waves."""
        if self._method != "auto":
            return self._method == "dense"
        screen = self._system.screen
        limit = _DENSE_LIMITS[screen.dimension][waves >= _MANY_WAVES]
        has_both = screen.filling.interfaces.any() and not screen.filling.interfaces.all()
        small = self._system.size <= limit * (_WALLS_ON_BODIES if has_both else 1)
        return self._backend == "bempp" or (small and self._dense_fits)

    def magnification(self, waves: int) -> float:
        """How many times the errors of the method for so many waves are known to grow."""
        system = self._system
        compressed = 1.0 if self.is_direct(waves) else system.compressed_magnification
        return max(system.magnification, compressed)

    @cached_property
    def _dense_fits(self) -> bool:
        """Judged once, since the matrix itself takes the memory that was free."""
        return fits(DirectMethod.memory(self._system))

    def _choice(self, waves: int) -> _Choice:
        system = self._system
        tolerance = max(system.tolerance / self.magnification(waves), TIGHTEST_TOLERANCE)
        if self.is_direct(waves):
            return _Choice(True, tolerance, 0)
        typical = max(count for least, count in _TYPICAL_WAVES.items() if least <= waves)
        return _Choice(False, tolerance, typical)

    def _prepared(self, choice: _Choice) -> Method:
        """The method, assembled and factored or preconditioned."""
        if choice not in self._kept:
            # A large method makes way for the next, unless the calls go back and forth.
            is_small = DirectMethod.memory(self._system) < _KEPT_BYTES
            if not (is_small or choice in self._made):
                self._kept.clear()
            try:
                self._kept[choice] = self._new(choice)
            except SolverError:
                if not self._kept:
                    raise
                self._kept.clear()
                self._kept[choice] = self._new(choice)
            self._made.add(choice)
        return self._kept[choice]

    def _new(self, choice: _Choice) -> Method:
        system = self._system
        if choice.tolerance < system.tolerance:
            system = self._tightened(choice.tolerance)
        if choice.is_direct:
            return DirectMethod(system, self._backend)
        return CompressedMethod(system, choice.waves)

    def _attempt(
        self, choice: _Choice, right: Array, leak: Leak | None
    ) -> tuple[_Choice, Answer, float]:
        """The choice that served, what `solve` gives, and a bound on the far field's error."""
        try:
            unknowns, iterations = self._prepared(choice).solve(right)
        except SolverError:
            stalled = choice in self._kept and not choice.is_direct
            if not (stalled and self._method == "auto" and self._dense_fits):
                raise
            choice = _Choice(True, choice.tolerance, 0)
            unknowns, iterations = self._prepared(choice).solve(right)

        method = self._prepared(choice)
        error = method.audit(unknowns, right) if isinstance(method, CompressedMethod) else 0.0
        if leak and isinstance(method, DirectMethod):
            unknowns = without_resonance(unknowns, leak, method)
        amplification = self._system.amplification(unknowns, right)
        error = max(error, choice.tolerance * amplification / _SAFE_AMPLIFICATION)
        # With no loss the answer must not hold the method, which a tighter one may have to replace.
        is_lossy = any(medium.is_lossy for medium in self._system.media)
        fields = method.lossy_fields if is_lossy else lambda _: {}
        return choice, Answer(unknowns, iterations, fields), error
