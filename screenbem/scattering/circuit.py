"""The sources of one solve as sums of columns, and the impedances that tie those together.

A column is a single source of unit amplitude, with every gap shorted. A load has a column too, as
if it were a port. An impedance z in a gap adds the voltage -zI there, which is an amplitude of that
gap's column. So any number of ports and loads takes one factorization and one small system.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.physics.materials import relative_impedance
from screenbem.physics.ports import LumpedPort, series_impedance
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Single, Source, as_unit, lumped_ports_in, parts_of
from screenbem.screen.gaps import separate_copies
from screenbem.screen.screen import Screen


class Circuit:
    """Everything here is for exp(-iωt).

    Attributes:
        columns: first those of the loads, then those of the lumped ports, then all others.
        gaps: how many are of the first two sorts.
        is_load: (gaps,), a mask.
        impedances: (gaps,), in series with each, in Ω.
        drives: sparse (columns, sources), the amplitudes that the sources state.
    """

    def __init__(self, screen: Screen, setting: Setting, sources: Sequence[Source]) -> None:
        loads, ports, medium = setting.loads, lumped_ports_in(*sources), setting.medium
        self.gaps = len(loads) + len(ports)
        self.is_load = np.arange(self.gaps) < len(loads)
        # A gap's current is that of the whole structure, so a load's images are in parallel.
        of_loads = [
            medium.impedance * relative_impedance(load, medium) / separate_copies(screen, load)
            for load in loads
        ]
        self.impedances = np.append(of_loads, np.conj([series_impedance(port) for port in ports]))

        numbers: dict[Single, int] = {port: len(loads) + n for n, port in enumerate(ports)}
        values, rows, owners = [], [], []
        for owner, source in enumerate(sources):
            for factor, single in parts_of(source):
                size, unit = as_unit(single)
                values.append(complex(factor * size))
                rows.append(numbers.setdefault(unit, len(loads) + len(numbers)))
                owners.append(owner)
        self.columns: list[Single] = [
            *(LumpedPort(load.group, load.direction) for load in loads),
            *numbers,
        ]
        self.drives = sparse.csc_array((values, (rows, owners)), (len(self.columns), len(sources)))

    def amplitudes(self, currents: Array) -> sparse.csc_array:
        """Like `drives`, with the voltage across each gap; from the `currents` (gaps, columns)."""
        if not self.gaps:
            return self.drives
        count, impedances = self.gaps, self.impedances[:, None]
        others = self.drives[count:]
        matrix = np.eye(count) + impedances * currents[:, :count]
        right = self.drives[:count].toarray() - impedances * (currents[:, count:] @ others)
        # The row of an open gap is many orders larger than the rest, which would mislead pivoting.
        sizes = abs(matrix).max(axis=1, keepdims=True)
        voltages = np.linalg.solve(matrix / sizes, right / sizes)
        return sparse.vstack([sparse.csc_array(voltages), others], "csc")

    def dissipated(self, voltages: Array, among: Array) -> Array:
        """The power in the impedances of the gaps `among`, a mask, none of which may be driven.

        It is a Hermitian form on the solutions that have these `voltages` (gaps, solutions).
        """
        among = among & (self.impedances != 0)
        conductances = (1 / self.impedances[among]).real
        return (voltages[among].conj().T * conductances) @ voltages[among] / 2
