import numpy as np
import pytest
from matplotlib import pyplot
from screens import WAVE, circle, polyline, reference_mesh

import screenbem as sb

TEE = reference_mesh("tee")


@pytest.mark.parametrize("polar", [True, False])
def test_the_pattern_shows_the_cross_section_in_decibels(polar):
    solution = sb.Problem(TEE, "pec", 2).solve(WAVE)
    ax = sb.plot_pattern(solution, polar=polar)
    back = 10 * np.log10(solution.cross_section(-WAVE.direction))
    assert [np.interp(0, *line.get_data()) for line in ax.lines] == pytest.approx([back, back])
    assert "dB re 1 m²" in ax.get_xlabel() + ax.get_ylabel()


def test_the_slice_shows_the_field_where_its_axes_say():
    solution = sb.Problem(TEE, "sound-hard", 2).solve(WAVE)
    ax = sb.plot_field(solution, plane="xz", offset=0.1, extent=(-2, 2, -1, 1), resolution=20)
    picture = ax.images[0].get_array()
    assert picture.shape == (10, 20)
    assert picture[9, 0] == pytest.approx(abs(solution.total_field((-1.9, 0.1, 0.9))), rel=1e-4)
    drawn = np.array(ax.collections[0].get_segments())
    assert np.linalg.norm(drawn[:, 0] - drawn[:, 1], axis=1).sum() == pytest.approx(3)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (m)", "z (m)")


@pytest.mark.parametrize(
    ("mesh", "marks"),
    [
        (TEE, ["free edge", "junction"]),
        (reference_mesh("point-contact"), ["free edge", "point contact"]),
        (circle(12, 4), ["junction"]),
    ],
)
def test_the_screen_and_its_inflation_are_marked(mesh, marks):
    assert [line.get_label() for line in sb.plot_screen(mesh).lines] == marks
    dots = sum(len(line.get_xdata()) for line in sb.plot_inflation(mesh).lines)
    assert dots == len(sb.inflate(mesh).subfacets(0))


def test_the_ground_is_drawn_and_an_edge_on_it_is_not_free():
    ax = sb.plot_screen(polyline([(0, 1), (0, 2), (0, 3)]), mirrors=[sb.Mirror("y", 1)])
    heights = {line.get_label(): set(line.get_ydata()[:1]) for line in ax.lines}
    assert heights == {"mirror y = 1": {1}, "free edge": {3}, "edge on a mirror": {1}}
    ax = sb.plot_screen(TEE, mirrors=[sb.Mirror("z", -2)])
    assert "mirror z = -2" in ax.get_legend_handles_labels()[1] and ax.get_zlim()[0] < -2


def test_a_sweep_is_curves_or_a_map_by_its_shape():
    data = sb.sweep(TEE, "pec", wavenumbers=[1, 1.2, 1.5, 2], theta=60, phi=np.arange(0, 90, 10))
    assert not sb.plot_sweep(data).lines
    assert pyplot.gcf().axes[0].get_ylabel() == "frequency (MHz)"
    for half, pair in zip(pyplot.gcf().axes[:2], ("VV", "HH"), strict=True):
        sigma = data["cross_section"].sel(theta=60, polarization=pair).values
        assert pair in half.get_title()
        assert np.array(half.collections[0].get_array()) == pytest.approx(10 * np.log10(sigma))
    ax = sb.plot_sweep(data.sel(wavenumber=2))
    assert [line.get_label() for line in ax.lines] == ["VV", "HH", "HV"]
    sigma = data["cross_section"].sel(wavenumber=2, theta=60, polarization="HH")
    assert ax.lines[1].get_ydata() == pytest.approx(10 * np.log10(sigma.values))
    assert len(sb.plot_sweep(data.isel(wavenumber=0, theta=0, phi=0, polarization=0)).lines) == 1


@pytest.mark.parametrize("plot", ["plot_field", "plot_pattern", "plot_sweep"])
def test_the_wrong_thing_to_plot_is_named(plot):
    with pytest.raises(sb.InputError, match="expected"):
        getattr(sb, plot)(TEE)
