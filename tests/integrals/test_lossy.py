"""The kernels for a complex wavenumber, against those for real ones and against plain sums."""

import numpy as np
import pytest
from screens import brick, circle

import screenbem as sb
from screenbem.formulation.green_on_screen import Green
from screenbem.integrals.green import green_function
from screenbem.integrals.quadrature import simplex_rule
from screenbem.screen.screen import Screen

BOX = brick((3, 2, 1), (1, 0.6, 0.1))


@pytest.mark.parametrize(
    ("mesh", "kind"), [(BOX, "pec"), (BOX, "sound-hard"), (circle(30), "sound-hard")]
)
def test_the_integrals_continue_those_of_real_wavenumbers(mesh, kind):
    """They are analytic in k, so a polynomial through real wavenumbers foretells them."""
    lining = [sb.Impedance(None, 100)]
    equation = sb.Problem(mesh, kind, 0.5, materials=lining)._discrete.equation
    (domain,), screen = equation.unknowns.domains, equation.screen
    close = screen.centres[0] + 1e-3 * screen.normals[0]
    strengths = np.ones((screen.own, screen.dimension, 1, 1 + screen.dimension))

    def integrals(k):
        found = Green(screen, k, 1e-7).integrals
        operator = type(equation.system(1e-7).media[0].operator)
        matrix = found.matrix(operator(equation.terms(*domain.bases, k), equation.size))
        field = found.potential(strengths)(close[None], np.arange(screen.own))
        return np.r_[matrix.ravel(), found.from_point(close).ravel(), field.ravel()]

    nodes = np.polynomial.chebyshev.chebpts1(11)
    weights = np.linalg.solve(np.vander(nodes).T, np.vander([0.1 + 0.3j], len(nodes))[0])
    foretold = weights @ [integrals(4 + float(x)) for x in nodes]
    assert abs(integrals(4.1 + 0.3j) - foretold).max() < 3e-6 * abs(foretold).max()


@pytest.mark.parametrize("mesh", [BOX.refined(), circle(60)])
@pytest.mark.parametrize("k", [9 + 8j, 12j, -3 + 6j])
def test_a_wave_that_fades_fast_keeps_its_digits(mesh, k):
    screen = Screen(mesh)
    rule, point = simplex_rule(screen.dimension, 17), np.full(screen.dimension, 1.2)
    distances = np.linalg.norm(rule.points @ screen.corners - point, axis=2)
    plain = green_function(distances, k, screen.dimension) @ rule.hats * screen.measures[:, None]
    assert Green(screen, k, 1e-6).integrals.from_point(point)[..., 0] == pytest.approx(
        plain, rel=1e-6, abs=0
    )
