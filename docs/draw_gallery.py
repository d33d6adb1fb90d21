"""Redraw the pictures in docs/images from the examples: `make gallery`."""

import io
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import screenbem as sb

DOCS = Path(__file__).parent


def save(figure, name):
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=80)
    plt.close(figure)
    keep(Image.open(drawn), name)


def keep(image, name):
    image.convert("RGB").quantize(256).save(DOCS / "images" / name, optimize=True)


def keep_smaller(path, name):
    image = Image.open(path)
    keep(image.resize((2 * image.width // 3, 2 * image.height // 3)), name)


def draw_case(case):
    out = DOCS.parent / "build" / "gallery" / case.stem
    command = [sys.executable, "-m", "screenbem", "run", case, "--out", out, "--overwrite"]
    subprocess.run(command, check=True)
    files = {case.stem: "response.png", f"{case.stem}-setup": "setup.png"}
    if (out / "response-map.png").exists():
        files[f"{case.stem}-map"] = "response-map.png"
    if (out / "sweep.png").exists():
        subprocess.run([*command, "--check"], check=True)
        files = {case.stem: "sweep.png", f"{case.stem}-setup": "check.png"}
    for name, file in files.items():
        # The bare barrier's set-up would show nothing new.
        if name != "barrier-setup":
            keep_smaller(out / file, f"{name}.png")


def draw_ratings_map():
    x, y = np.meshgrid(np.arange(-7.9, 24, 0.25), np.arange(0.1, 8, 0.25))
    result = sb.response(
        sb.load_mesh("y-barrier", size=0.06).graded(2),
        "sound-hard",
        frequencies=[100, 400],
        sources=[sb.PointSource((-5, 0.3))],
        points=np.column_stack([x.ravel(), y.ravel()]),
        mirrors=[sb.Mirror("y")],
        bands="third-octave",
        spectrum="pink",
        weighting="A",
    )
    report = sb.write_results(result, DOCS.parent / "build" / "gallery" / "ratings")
    keep_smaller(report.with_name("response-map.png"), "ratings-map.png")


def front_page():
    mesh = sb.load_mesh("corner-reflector", size=0.09)
    solution = sb.Problem(mesh, "sound-hard", 9).solve(sb.PlaneWave((-1, 0, -1)))
    figure = plt.figure(figsize=(10, 3.9), layout="constrained")
    sb.plot_screen(sb.load_mesh("corner-reflector"), ax=figure.add_subplot(121, projection="3d"))
    sb.plot_field(solution, ax=figure.add_subplot(122))
    return figure


plt.switch_backend("agg")
save(front_page(), "front.png")
draw_ratings_map()
for example in sorted(DOCS.parent.glob("examples/*.py")):
    save(runpy.run_path(str(example))["figure"], f"{example.stem}.png")
for case in sorted(DOCS.parent.glob("examples/cases/*.toml")):
    draw_case(case)
