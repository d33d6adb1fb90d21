"""The charts that acousticians hand in: a barrier's bands, and a loudspeaker's beam."""

import numpy as np
import xarray as xr

from screenbem.plots.charts import MOST_CURVES, Chart, Curve, labelled, lines_along, over_frequency
from screenbem.plots.maps import beam_label
from screenbem.results.beams import EDGE_DB, Beam

# More bars than this to a band are too thin to read.
_MOST_BARS = 6


def band_bars(response: xr.Dataset) -> list[Chart]:
    """The insertion loss in each band, and then over all of them."""
    if "band_insertion_loss" not in response:
        return []
    response, ticks = labelled(response), [f"{hertz:g}" for hertz in response["band"].values]
    losses, errors = response["band_insertion_loss"], response.get("band_insertion_loss_error")
    title = "Insertion loss by bands"
    if (overall := response.get("overall_insertion_loss")) is not None:
        ticks.append("all")
        title += ", and overall" + f" ({overall.weighting}-weighted)" * (
            overall.weighting != "none"
        )
        losses, errors = (
            xr.concat(
                [
                    bands.reset_coords(["band_lower", "band_upper"], drop=True),
                    whole.expand_dims(band=[0]),
                ],
                "band",
            )
            for bands, whole in (
                (losses, overall),
                (response["band_insertion_loss_error"], response["overall_insertion_loss_error"]),
            )
        )
    lines = lines_along(
        losses if errors is None else losses.assign_coords(error=errors.variable), "band"
    )
    places = np.arange(len(ticks))
    curves = [Curve(label, places, y, n, error=error) for n, (label, y, error) in enumerate(lines)]
    title += f" (the first {_MOST_BARS})" * (len(curves) > _MOST_BARS)
    chart = Chart(title, "bars", "band (Hz)", "insertion loss (dB)", curves[:_MOST_BARS], ticks)
    return [chart] if curves else []


def beam_charts(response: xr.Dataset, beams: list[Beam]) -> list[Chart]:
    """The width of each beam, and its directivity index, over frequency."""
    hertz, order = np.unique(response["frequency"].values, return_index=True)
    widths, indices = list[Curve](), dict[int, Curve]()
    for beam in beams[-MOST_CURVES:]:
        label = beam_label(response, beam)
        if np.isfinite(beam.widths).any():
            sides = ", twice one side" * beam.is_half
            curve = Curve(label + sides, hertz, beam.widths[order], len(widths))
            widths.append(curve._replace(error=beam.width_errors[order]))
        towards = f"θ = {beam.theta:g}°, " * (response.sizes["axis"] == 3) + f"φ = {beam.phi:g}°"
        source = str(labelled(response)["source_label"].sel(source=beam.source).item())
        curve = Curve(f"{source}, towards {towards}", hertz, beam.indices[order], len(indices))
        indices.setdefault(beam.source, curve._replace(error=beam.index_errors[order]))
    charts = (
        over_frequency(response, "Beam width", f"width at {EDGE_DB} dB (°)", widths),
        over_frequency(response, "Directivity index", "on the axis (dB)", list(indices.values())),
    )
    return [chart for chart in charts if chart.curves]
