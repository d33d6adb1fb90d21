"""How much of a whole run is done, for its progress display."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from screenbem.runtime.progress import Tell, whole_run
from screenbem.studies.plan import Plan
from screenbem.studies.task import MeshKey

# The work of a solve is a power of its cells, and some of its own. A second is about 6,000.
_STEEPNESS, _WORK_OF_A_SOLVE = 1.15, 200
# Below about so many cells the matrix is dense, and the work goes as their square.
_DENSE_CELLS = 3500


def work_of(cells: float) -> float:
    """In proportion to the time of a solve on so many cells."""
    saving = min(1, cells / _DENSE_CELLS) ** (2 - _STEEPNESS)
    return float(saving * cells**_STEEPNESS + _WORK_OF_A_SOLVE)


class Forecast:
    """It counts on the solves that the measurement expects. A refinement counts once it begins."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._tell: Tell | None = None
        self._solved, self._skipped, self._waiting = (Counter[MeshKey]() for _ in range(3))
        self._expected: dict[MeshKey, int] = {}

    @contextmanager
    def shown(self) -> Iterator[None]:
        """Within this block, a run of several frequencies shows how far it is."""
        several = len(self._plan.study.certain_wavenumbers) > 1
        with whole_run("frequencies") if several else nullcontext() as self._tell:
            yield

    def begin(self, meshes: Sequence[MeshKey]) -> None:
        """A frequency on each of these is to be solved now."""
        self._waiting = Counter(meshes)
        if self._tell and meshes:
            self._expected = self._plan.expected_solves()
            self._show()

    def skip(self, mesh: MeshKey) -> None:
        """One was found in the store."""
        self._skipped[mesh] += 1

    def finish(self, mesh: MeshKey) -> None:
        self._solved[mesh] += 1
        self._waiting[mesh] -= 1
        self._show()

    def _show(self) -> None:
        if self._tell:
            left = (Counter(self._expected) - self._solved - self._skipped) | self._waiting
            done, count = self._work(self._solved), self._solved.total()
            self._tell(count, count + left.total(), done / (done + self._work(left)))

    def _work(self, solves: Counter[MeshKey]) -> float:
        meshed = self._plan.meshed
        return sum(count * work_of(len(meshed(key).mesh.cells)) for key, count in solves.items())
