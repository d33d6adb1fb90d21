"""Wire antennas against nec2c, which must be installed: `python benchmarks/nec.py`.

A strip 4 mm wide stands for a wire of radius 1 mm. Each gap is one of NEC's segments, and
screenbem gets the strips as a file, with no options.
"""

import re
import subprocess
import tempfile
import time
import warnings
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import screenbem as sb

RADIUS, SEGMENT = 0.001, 0.02
X, Y, Z = np.eye(3)


class Wire(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    wide: np.ndarray  # the direction across its strip

    @property
    def segments(self):
        return round(np.linalg.norm(self.end - self.start) / SEGMENT)

    def gap(self, segment):
        """The box and the direction of a segment, counted from the middle one."""
        step = (self.end - self.start) / self.segments
        middle = (self.start + self.end) / 2 + segment * step
        along = step / np.linalg.norm(step)
        half = abs(step) / 2 + 0.005 * (1 - abs(along))
        return {"box": [middle - half, middle + half]}, tuple(along)


class Antenna(NamedTuple):
    name: str
    hertz: float
    wires: list[Wire]
    feeds: dict[int, complex]  # volts at the middle of a wire
    towards: tuple[float, float]  # θ and φ
    loads: tuple[tuple[int, int, complex], ...] = ()  # the wire, the segment, and Ω


def element(length, middle=(0, 0, 0), along=Z, wide=X):
    return Wire(middle - along * length / 2, middle + along * length / 2, wide)


SQUARE = [0.15 * corner for corner in (X - Y, X + Y, Y - X, -X - Y, X - Y)]
COILS = (0, -6, 5 + 300j), (0, 6, 5 + 300j)
ANTENNAS = [
    Antenna("loaded dipole", 200e6, [element(0.5)], {0: 1}, (90, 0), COILS),
    Antenna(
        "Yagi of three",
        280e6,
        [element(0.5), element(0.54, -0.2 * Y), element(0.46, 0.2 * Y)],
        {0: 1},
        (90, 90),
    ),
    Antenna(
        "phased pair",
        290e6,
        [element(0.5, -0.125 * Y), element(0.5, 0.125 * Y)],
        {0: 1, 1: -1j},
        (90, 90),
    ),
    Antenna(
        "turnstile",
        290e6,
        [element(0.5, 0.01 * Z, X, Y), element(0.5, -0.01 * Z, Y, X)],
        {0: 1, 1: -1j},
        (30, 0),
    ),
    Antenna("small loop", 20e6, [Wire(*ends, Z) for ends in pairwise(SQUARE)], {0: 1}, (90, 0)),
]


def by_nec(antenna, folder):
    """The active impedances, the gain in dBi, the efficiency, and minor over major axis."""
    wires, cards = antenna.wires, ["CE"]
    for tag, wire in enumerate(wires, 1):
        ends = " ".join(f"{x:.6f}" for x in (*wire.start, *wire.end))
        cards.append(f"GW {tag} {wire.segments} {ends} {RADIUS}")
    cards += ["GE 0", "EK"]
    for wire, segment, ohms in antenna.loads:
        number = wires[wire].segments // 2 + 1 + segment
        cards.append(f"LD 4 {wire + 1} {number} {number} {ohms.real} {ohms.imag}")
    for wire, volts in antenna.feeds.items():
        cards.append(f"EX 0 {wire + 1} {wires[wire].segments // 2 + 1} 0 {volts.real} {volts.imag}")
    cards += [
        f"FR 0 1 0 0 {antenna.hertz / 1e6} 0",
        "RP 0 1 1 1000 {} {} 0 0".format(*antenna.towards),
    ]
    (folder / "in.nec").write_text("\n".join([*cards, "EN", ""]))
    subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True)
    text = (folder / "out.txt").read_text()
    rows = text.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3 : 3 + len(antenna.feeds)]
    impedances = [complex(*map(float, row.split()[6:8])) for row in rows]
    pattern = text.split("RADIATION PATTERNS")[1].splitlines()[5].split()
    efficiency = float(re.search(r"EFFICIENCY\s*=\s*(\S+)", text)[1]) / 100
    return impedances, float(pattern[4]), efficiency, float(pattern[5]), pattern[7].lower()


def by_screenbem(antenna, folder):
    """The same, with the triangles that it took."""
    lines = []
    for number, (start, end, wide) in enumerate(antenna.wires):
        side = 2 * RADIUS * wide
        lines += [
            "v {} {} {}".format(*p) for p in (start - side, start + side, end + side, end - side)
        ]
        lines.append("f {} {} {} {}".format(*range(4 * number + 1, 4 * number + 5)))
    (folder / "strips.obj").write_text("\n".join(lines))
    groups, ports, loads = {}, [], []
    for wire, volts in antenna.feeds.items():
        groups[f"feed {wire}"], along = antenna.wires[wire].gap(0)
        ports.append(sb.LumpedPort(f"feed {wire}", along, volts, impedance=0))
    for wire, segment, ohms in antenna.loads:
        groups[f"load {wire} {segment}"], along = antenna.wires[wire].gap(segment)
        loads.append(sb.Load(f"load {wire} {segment}", along, ohms))
    theta, phi = antenna.towards
    asked = {"sources": [*ports, sb.Combination(ports)], "materials": loads, "groups": groups}
    result = sb.response(
        folder / "strips.obj", "pec", frequencies=antenna.hertz, theta=theta, phi=phi, **asked
    )
    volts, count = np.array(list(antenna.feeds.values())), len(ports)
    impedances = volts / np.linalg.solve(result["impedance"].values[0, :count, :count], volts)
    both = result.isel(source=-1).squeeze()
    roundness = 1 / float(both["axial_ratio"])
    hand = both["circular_gain"].idxmax("hand").item() if roundness > 1e-3 else "linear"
    gain = 10 * np.log10(float(both["gain"]))
    return (impedances, gain, float(both["efficiency"]), roundness, hand), int(both["mesh_cells"])


def row(name, impedances, gain, efficiency, roundness, hand):
    ohms = ", ".join(f"{z.real:.4g}{z.imag:+.1f}j" for z in impedances)
    return f"| {name} | {ohms} | {gain:.2f} | {efficiency:.1%} | {roundness:.3f} {hand} |"


def main():
    warnings.filterwarnings("ignore", ".*Welded")
    print("| antenna | impedance, Ω | gain, dBi | efficiency | minor over major axis |")
    with tempfile.TemporaryDirectory() as folder:
        for antenna in ANTENNAS:
            start = time.perf_counter()
            ours, cells = by_screenbem(antenna, Path(folder))
            took = f"{cells:,} triangles, {time.perf_counter() - start:.1f} s"
            print(row(f"{antenna.name}: {took}", *ours))
            print(row("by nec2c", *by_nec(antenna, Path(folder))))


if __name__ == "__main__":
    main()
