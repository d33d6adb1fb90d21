"""Long cells along strips, rods and fillets, whose fields change slowly in that direction."""

import numpy as np

from screenbem.mesh.geometry import measures
from screenbem.meshing.densities import cells_for
from screenbem.meshing.drafts.coarsening import stretched
from screenbem.meshing.drafts.draft import Draft
from screenbem.topology.union_find import connected_labels

# The edges along a slender part, from end to end and in a wavelength.
_EDGES_ALONG, _EDGES_PER_WAVELENGTH = 32, 20
# Remeshing is tried if there are this many times the cells that the size calls for, and at least
# so many. It must then save this share of them.
_TOO_MANY, _FEWEST, _SAVING = 3, 900, 0.5
# As fractions of the size: how far the cells may stray, at each attempt. A rod needs the last.
_DEVIATIONS = (1 / 20, 1 / 60, 1 / 180, 1 / 540, 1 / 1600)


def slender_size(draft: Draft, wavelength: float) -> float:
    """The edge length that the draft's separate parts need from end to end, in metres."""
    vertices, cells, _ = draft.soup
    parts = connected_labels(len(vertices), cells[:, :-1], cells[:, 1:])
    low, high = np.full((2, parts.max() + 1, vertices.shape[1]), np.inf)
    np.minimum.at(low, parts, vertices)
    np.minimum.at(high, parts, -vertices)
    spans = np.linalg.norm(low + high, axis=1)[parts[cells[:, 0]]]
    span = np.average(spans, weights=measures(vertices[cells])) * draft.metres
    return float(min(span / _EDGES_ALONG, longest_along(wavelength)))


def longest_along(wavelength: float) -> float:
    """The most that the wave allows for that length."""
    return wavelength / _EDGES_PER_WAVELENGTH


def lengthened(draft: Draft, source: Draft, size: float) -> tuple[Draft, float] | None:
    """The `source` of a draft in far fewer cells, with the fraction of the size that they stray by.

    None if the draft's cells are not many, or if too few of them are owed to tight curves.
    """
    count = len(draft.soup.cells)
    needed = cells_for(draft.measure, size, 2)
    if draft.dimension == 1 or count <= max(_TOO_MANY * needed, _FEWEST):
        return None
    for fraction in _DEVIATIONS:
        remeshed, is_faithful = stretched(source, size, fraction)
        if remeshed is None or len(remeshed.soup.cells) > (1 - _SAVING) * count:
            return None
        if is_faithful:
            return remeshed, fraction
    return None


def lengthened_alike(
    fraction: float, source: Draft, size: float, coarseness: float
) -> Draft | None:
    """Like what `lengthened` gave with this `fraction`, for a size that is so much coarser.

    A coarser mesh only serves to compare with, so its cells may tilt. None if all attempts fail.
    """
    for share in (1, 1 / 2, 1 / 4):
        draft, is_faithful = stretched(source, coarseness * size, share * fraction)
        if is_faithful or (coarseness > 1 and draft and draft.strayed > source.strayed):
            return draft
    return None
