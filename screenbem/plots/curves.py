"""Plots of cross sections: bistatic patterns, and curves and maps of sweeps."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.plots.axes import axes_or_new, checked_solution
from screenbem.plots.polar import draw_rings
from screenbem.results.datasets import (
    decibel_unit,
    decibels,
    in_decibels,
    pattern_dataset,
    power_of,
)
from screenbem.scattering.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RANGE_DB = 50
_MOST_CURVES = 9
TARGET_STRENGTH = "target strength (dB re 1 m²)"
# A cross section is so many dB above its target strength.
_ABOVE_STRENGTH = 10 * np.log10(4 * np.pi)


def plot_pattern(solution: Solution, *, polar: bool = True, ax: Any = None) -> "Axes":
    """Draw the bistatic cross section in dB, on two great circles through the wave's source.

    For any source but a plane wave, it is the directivity. In 2D there is one circle.

    Args:
        solution: what `Problem.solve` returns.
        polar: whether the angle, in degrees, runs round a circle or along x.
        ax: Matplotlib axes, polar or not as `polar` says; by default those of a new figure.

    Returns:
        The Matplotlib axes.

    Examples:
        >>> import screenbem
        >>> strip = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4)
        >>> solution = screenbem.Problem(strip, "sound-hard", 2).solve(screenbem.PlaneWave((1, 0)))
        >>> screenbem.plot_pattern(solution, polar=False).get_ylabel()
        'cross section (dB re 1 m)'
    """
    sigma = power_of(pattern_dataset(checked_solution(solution)))
    ax = axes_or_new(ax, "polar" if polar else None)
    # Where nothing radiates there is no directivity, and the pattern is drawn as nothing.
    levels = decibels(sigma.values if sigma.notnull().any() else np.zeros(sigma.shape))
    top, angle = np.nanmax(levels), sigma["angle"].long_name
    floor = max(np.nanmin(levels) - 5, top - RANGE_DB)
    angles = np.radians(sigma["angle"].values) if polar else sigma["angle"].values
    for cut, curve, style in zip(sigma["cut"].values, levels, ("-", "--"), strict=False):
        ax.plot(angles, np.maximum(curve, floor), style, label=cut)
    ax.set_ylim(floor, top + 2)
    quantity = f"{sigma.long_name} ({decibel_unit(sigma)})"
    ax.set_title(f"{solution.kind}, k = {solution.wavenumber:.4g}/m")
    if polar:
        ax.set_theta_zero_location("N")
        draw_rings(ax, floor, top + 2)
        ax.set_xlabel(f"{quantity} by {angle}")
    else:
        ax.set(xlabel=f"{angle} (°)", ylabel=quantity, xlim=(-180, 180))
        ax.set_xticks(range(-180, 181, 60))
        ax.grid(alpha=0.3)
    if len(levels) > 1:
        ax.legend(**({"loc": "upper left", "bbox_to_anchor": (1.0, 1.05)} if polar else {}))
    return ax


def plot_sweep(dataset: xr.Dataset, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a sweep's cross section in dB: curves, or a map if it is long in two directions.

    Any estimated error is shaded round the curves. For sound in 3D, a second scale gives the
    target strength. For pec there are three maps, VV, HH and HV, which share the place of `ax`.

    Args:
        dataset: what `sweep` returns. Choose what to show with `dataset.sel`.
        ax: Matplotlib axes; by default those of a new figure.

    Returns:
        The Matplotlib axes, or the first of them.

    Examples:
        >>> import screenbem
        >>> strip = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4)
        >>> echoes = screenbem.sweep(strip, "sound-hard", wavenumbers=2, theta=90, phi=range(60))
        >>> screenbem.plot_sweep(echoes).get_xlabel()
        'φ (°)'
    """
    sigma, along, across = arranged(dataset)
    ax = axes_or_new(ax)
    levels, quantity = decibels(sigma), f"cross section ({decibel_unit(sigma)})"
    top = float(levels.max())
    x, x_label = axis_values(sigma, along)
    if across:
        y, y_label = axis_values(sigma, across)
        maps = panels(levels.transpose(across, along, ...))
        floor = max(float(levels.min()), top - RANGE_DB)
        parts = _side_by_side(ax, len(maps))
        for part, (name, z) in zip(parts, maps.items(), strict=True):
            image = part.pcolormesh(x, y, z, vmin=floor, vmax=top, shading="nearest")
            fixed = fixed_values(sigma) or ("" if name else dataset.attrs["kind"])
            part.set(xlabel=x_label, title="\n".join(filter(None, (name or "Monostatic", fixed))))
        bar = ax.figure.colorbar(image, ax=parts, label=quantity)
        if "target_strength" in dataset:
            _add_strength_scale(bar.ax, "left")
        ax.set_ylabel(y_label)
    else:
        floor = max(float(levels.min()), top - RANGE_DB) - 1
        for label, curve, limits in curves(levels, along):
            (line,) = ax.plot(x, curve, "o-" if len(x) < 30 else "-", markersize=3, label=label)
            if limits is not None:
                ax.fill_between(x, *limits, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set_ylim(floor, top + 2)
        if "target_strength" in dataset:
            _add_strength_scale(ax, "right")
        ax.set_ylabel(quantity)
        ax.grid(alpha=0.3)
        if levels.ndim > 1:
            ax.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3)
        ax.set(xlabel=x_label, title=f"Monostatic: {fixed_values(sigma) or dataset.attrs['kind']}")
    return ax


def _add_strength_scale(ax: Any, side: str) -> None:
    """A second scale for the same decibels."""
    shifts = (lambda level: level - _ABOVE_STRENGTH), (lambda level: level + _ABOVE_STRENGTH)
    ax.secondary_yaxis(side, functions=shifts).set_ylabel(TARGET_STRENGTH)


def _side_by_side(ax: Any, count: int) -> list["Axes"]:
    """So many axes in the place of `ax`, which becomes the first of them."""
    if count == 1:
        return [ax]
    if (place := ax.get_subplotspec()) is None:
        splits = (np.arange(1, count)[:, None] / count + [-0.02, 0.02]).ravel()
        first, *rest = ax.get_position().splitx(*splits)[::2]
        ax.set_position(first)
        others = [ax.figure.add_axes(each, sharey=ax) for each in rest]
    else:
        first, *rest = place.subgridspec(1, count)
        ax.set_subplotspec(first)
        others = [ax.figure.add_subplot(each, sharey=ax) for each in rest]
    for other in others:
        other.tick_params(labelleft=False)
    return [ax, *others]


def panels(levels: xr.DataArray) -> dict[str, Array]:
    """The values of each map, by its polarisation if there are several."""
    if "polarization" not in levels.dims:
        return {"": levels.values}
    return {str(name): levels.sel(polarization=name).values for name in levels.polarization.values}


def arranged(dataset: xr.Dataset) -> tuple[xr.DataArray, str, str | None]:
    """The cross sections to show, the dimension along x, and that along y if it takes a map.

    A map shows each polarisation, and the first value of any further dimension. VH is left out,
    as it equals HV. Any errors go with them as the coordinate "error", in dB.
    """
    if not isinstance(dataset, xr.Dataset) or "cross_section" not in dataset:
        raise InputError("expected the dataset that sweep returns, or a selection from it")
    sigma = dataset["cross_section"]
    if "far_field_error" in dataset and "far_field" in dataset:
        relative = dataset["far_field_error"] / abs(dataset["far_field"])
        sigma = sigma.assign_coords(error=(sigma.dims, in_decibels(relative.values)))
    if sigma.sizes.get("polarization") == 4:
        sigma = sigma.sel(polarization=["VV", "HH", "HV"])
    numeric = [name for name in ("wavenumber", "phi", "theta") if name in sigma.dims]
    if not numeric:
        sigma, numeric = sigma.expand_dims("phi"), ["phi"]
    sigma = sigma.sortby(numeric)
    along, *others = sorted(numeric, key=lambda name: -sigma.sizes[name])
    sigma = sigma.squeeze([d for d in sigma.dims if d != along and sigma.sizes[d] == 1])
    if sigma.size // sigma.sizes[along] <= _MOST_CURVES:
        return sigma, along, None
    shown = {d: slice(3) if d == "polarization" else 0 for d in sigma.dims}
    return sigma.isel(shown | dict.fromkeys((along, others[0]), slice(None))), along, others[0]


def curves(levels: xr.DataArray, along: str) -> list[tuple[str, Array, Array | None]]:
    """Each curve along one dimension: its label, its levels, and any limits (2, N) of its error."""

    def limits(curve: xr.DataArray) -> Array | None:
        if "error" not in curve.coords or curve["error"].isnull().all():
            return None
        # An echo that could be 0 has no lower limit, and may be about twice as strong.
        error = np.broadcast_to(curve["error"].values, curve.shape)
        return curve.values + np.where(np.isinf(error), [[-RANGE_DB], [6]], [-error, error])

    others = [str(name) for name in levels.dims if name != along]
    picks = np.ndindex(*(levels.sizes[name] for name in others))
    chosen = (levels.isel(dict(zip(others, pick, strict=True))) for pick in picks)
    return [(fixed_values(curve, others), curve.values, limits(curve)) for curve in chosen]


def axis_values(sigma: xr.DataArray, dimension: str) -> tuple[Array, str]:
    """The values along a dimension in a handy unit, and their label."""
    if dimension in ("theta", "phi"):
        return sigma[dimension].values, f"{'θ' if dimension == 'theta' else 'φ'} (°)"
    hertz = sigma["frequency"].values
    power = int(np.clip(np.log10(hertz.max()) // 3, 0, 4))
    return hertz / 1000.0**power, f"frequency ({('', 'k', 'M', 'G', 'T')[power]}Hz)"


def fixed_values(sigma: xr.DataArray, names: list[str] | None = None) -> str:
    """The coordinates that have one value, in words."""
    words = []
    for name in ["wavenumber", "theta", "phi", "polarization"] if names is None else names:
        if name == "polarization" and name in sigma.coords and sigma[name].ndim == 0:
            words.append(str(sigma[name].values))
        elif name in sigma.coords and sigma[name].ndim == 0:
            value, label = axis_values(sigma, name)
            symbol, unit = label.rstrip(")").split(" (")
            words.append(f"{symbol} = {value:.4g}°" if unit == "°" else f"{value:.4g} {unit}")
    return ", ".join(words)
