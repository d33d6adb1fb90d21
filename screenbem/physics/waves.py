"""Incident waves, as users state them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg

from screenbem.arrays import Array, finite_array, frozen
from screenbem.errors import InputError


class _Wave:
    def __reduce__(self) -> tuple[object, ...]:
        return type(self), tuple(vars(self).values())

    def __repr__(self) -> str:
        given = {name: value for name, value in vars(self).items() if value is not None}
        parts = (f"{name}=({', '.join(f'{x + 0:.4g}' for x in v)})" for name, v in given.items())
        return f"{type(self).__name__}({', '.join(parts)})"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class PlaneWave(_Wave):
    """A plane wave of unit amplitude, with zero phase at the origin.

    Attributes:
        direction: (2,) or (3,), where the wave travels to. Normalised for you.
        polarization: (3,), real or complex, the electric field; perpendicular to `direction`
            and normalised for you. Needed for "pec"; sound has no use for it.

    Examples:
        >>> sb.PlaneWave((0, 0, -2), polarization=(1, 0, 0)).direction.tolist()
        [0.0, 0.0, -1.0]
    """

    direction: Array
    polarization: Array | None

    def __init__(self, direction: ArrayLike, polarization: ArrayLike | None = None) -> None:
        travel = _unit(_vector(direction, "direction"), "direction")
        field = None
        if polarization is not None:
            field = _unit(_field_vector(polarization, "polarization", len(travel)), "polarization")
            along = field @ travel
            if abs(along) > 1e-3:
                raise InputError(
                    "polarization must be perpendicular to direction, but it is "
                    f"{np.degrees(np.arcsin(np.clip(abs(along), 0, 1))):.3g}° out of that plane"
                )
            field = _unit(field - along * travel, "polarization")
        object.__setattr__(self, "direction", travel)
        object.__setattr__(self, "polarization", field)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class PointSource(_Wave):
    """A source of sound: exp(ikr)/4πr in 3D, (i/4) H₀⁽¹⁾(kr) in 2D.

    Attributes:
        position: (2,) or (3,), in metres.

    Examples:
        The pressure behind a strip, in 2D:

        >>> strip = sb.Mesh([(0, -1), (0, 1)], [(0, 1)]).refined(6)
        >>> solution = sb.Problem(strip, "sound-hard", 5).solve(sb.PointSource((-1, 0)))
        >>> print(f"{abs(solution.total_field((1, 0))):.2f} Pa")
        0.03 Pa
    """

    position: Array

    def __init__(self, position: ArrayLike) -> None:
        object.__setattr__(self, "position", _vector(position, "position"))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Dipole(_Wave):
    """An electric dipole: E = (I + ∇∇/k²) moment exp(ikr)/4πr.

    Attributes:
        position: (3,), in metres.
        moment: (3,), real or complex. A current element I·l has the moment iωμ₀ I·l.

    Examples:
        A dipole a quarter of a wavelength above a plate:

        >>> problem = sb.Problem(sb.load_mesh("square", size=0.1), "pec", 2 * np.pi)
        >>> solution = problem.solve(sb.Dipole((0, 0, 0.25), moment=(1, 0, 0)))
        >>> print(f"{solution.directivity((0, 0, 1)):.0f}")
        6
    """

    position: Array
    moment: Array

    def __init__(self, position: ArrayLike, moment: ArrayLike) -> None:
        object.__setattr__(self, "position", _vector(position, "position"))
        object.__setattr__(self, "moment", _field_vector(moment, "moment", len(self.position)))


Emitter = PointSource | Dipole  # a source at a point
Wave = PlaneWave | Emitter


def moved_to(source: Emitter, position: Array) -> Emitter:
    """The same source elsewhere."""
    return Dipole(position, source.moment) if isinstance(source, Dipole) else PointSource(position)


def spherical_axes(theta: ArrayLike, phi: ArrayLike) -> tuple[Array, Array, Array]:
    """The unit vectors r̂, θ̂ and φ̂, each (..., 3), at angles in degrees."""
    theta, phi = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
    level = np.stack([cosdg(phi), sindg(phi), np.zeros_like(phi)], axis=-1)
    sine, cosine, up = sindg(theta)[..., None], cosdg(theta)[..., None], np.array([0.0, 0, 1])
    return sine * level + cosine * up, cosine * level - sine * up, np.cross(up, level)


def _vector(values: ArrayLike, name: str) -> Array:
    vector = finite_array(values, name)
    if vector.shape not in ((2,), (3,)):
        raise InputError(f"{name} must be 3 numbers, or 2 in the plane, not {vector.tolist()}")
    return frozen(vector)


def _field_vector(values: ArrayLike, name: str, dimension: int) -> Array:
    vector = finite_array(values, name, complex)
    if vector.shape != (3,) or dimension != 3:
        raise InputError(f"{name} must be 3 numbers, for a wave in 3D; got shape {vector.shape}")
    if not vector.any():
        raise InputError(f"{name} must not be zero")
    return frozen(vector if vector.imag.any() else vector.real.copy())


def _unit(vector: Array, name: str) -> Array:
    if not vector.any():
        raise InputError(f"{name} must not be zero")
    vector = vector / abs(vector).max()
    return frozen(vector / np.linalg.norm(vector))


def distances_from(source: Emitter, points: Array) -> Array:
    """The distance of each point (P, dimension), or an `InputError` if one is 0."""
    r = np.linalg.norm(points - source.position, axis=1)
    if not r.all():
        raise InputError(
            f"point {r.argmin()} is the source itself, where the total field is infinite; "
            "move it, or ask for the scattered field"
        )
    return r
