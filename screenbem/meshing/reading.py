"""A geometry as a clean screen: read, with its groups chosen, repaired, and cut by its boxes."""

from collections.abc import Iterable, Mapping

from screenbem.meshing import shipped
from screenbem.meshing.drafts.box_groups import checked_boxes, with_boxes
from screenbem.meshing.drafts.curvature import with_shape
from screenbem.meshing.drafts.draft import Draft, cleaned, selected
from screenbem.meshing.files.geometry import Geometry, GeometryFile
from screenbem.meshing.files.gmsh_models import Sizes
from screenbem.meshing.files.selection import Filled, checked_groups
from screenbem.meshing.limits import MeshLimit

# The names of the groups to keep, or new groups by boxes.
Groups = str | Iterable[str | int] | Mapping[str, object] | None


class Reading:
    """Makes the drafts of one geometry. A mesh file is read and repaired only once.

    Attributes:
        groups: the names of the groups to keep, or None for every cell.
        boxes: further groups, by the corners of a box around each; see `with_boxes`.
        remeshes: whether Gmsh meshes the geometry anew for each size.
    """

    def __init__(self, source: Geometry, unit: str = "m", groups: Groups = None) -> None:
        self.boxes = checked_boxes(groups) if isinstance(groups, Mapping) else {}
        self.groups = None if isinstance(groups, Mapping) else checked_groups(groups)
        # The screen of a shipped fractured domain is its fracture.
        self._fracture = [shipped.FRACTURE] if shipped.is_domain(source) else []
        self.file = GeometryFile(source, unit, self._fracture)
        self.remeshes = self.file.model is not None and not self.file.model.fixes_cells
        self._of_mesh_file: dict[object, Draft] = {}

    def draft(self, sizes: Sizes, limit: MeshLimit, filled: Filled = frozenset()) -> Draft:
        """The clean screen: a Gmsh model meshed with these sizes, or a mesh file as it is."""
        if (draft := self._of_mesh_file.get((sizes.fitted, filled))) is not None:
            self._check_limit(draft, sizes, limit)
            return draft
        contents = self.file.contents(sizes, limit)
        loose = selected(contents, self.file.metres, self.groups or self._fracture, filled)
        self._check_limit(loose, sizes, limit)
        draft = cleaned(loose, contents.unindexed)
        if sizes.fitted:
            draft = with_shape(draft, contents, loose, self.file.model is not None)
        elif any(block.arcs is not None for block in contents.blocks):
            note = "Flattened the cells of second or higher order to their corners."
            draft = draft.changed(draft.soup, notes=[note])
        draft = with_boxes(draft, self.boxes)
        if self.file.model is None:
            self._of_mesh_file[sizes.fitted, filled] = draft
        return draft

    def _check_limit(self, draft: Draft, sizes: Sizes, limit: MeshLimit) -> None:
        """Refuse a size that makes too many cells, unless the Gmsh job has checked it already."""
        if not self.remeshes and (size := sizes.longest(draft.dimension)):
            limit.check(draft.measure, draft.width, size, draft.dimension)
