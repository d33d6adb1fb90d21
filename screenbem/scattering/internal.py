"""What the package's other layers may know of a `Solution`, beyond its public names."""

from screenbem.arrays import Array
from screenbem.formulation.jumps import Density
from screenbem.physics.setting import Setting
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen


def screen_of(solution: Solution) -> Screen:
    """The inflated mesh that the solution is on."""
    return solution._screen


def setting_of_solution(solution: Solution) -> Setting:
    """The solution's materials, each with its number, its mirrors and its medium."""
    return solution._setting


def tolerance_of(solution: Solution) -> float:
    """The tolerance of the problem that the solution is of."""
    return solution._green.tolerance


def unknowns_of(solution: Solution) -> tuple[Density, Density, float | None]:
    """The densities of the two jumps, and the absorbed power; None if the screen was bare."""
    return solution._jump(0), solution._jump(1), solution._absorbed


def field_on_sides(solution: Solution, whole: Screen) -> Array:
    """Like `surface_field`, on the generalized vertices of the `whole` screen's `parted` mesh."""
    return solution._fields.on_sides(whole)


def density_with_images(solution: Solution) -> Array:
    """Like `density` for σ or j, on the cells and then on each of their images."""
    return solution._density_with_images()


def total_power(solution: Solution) -> float:
    """The power that `directivity` is against, which includes that of a source at a point."""
    return solution._radiated_square() / (2 * solution._setting.medium.impedance)
