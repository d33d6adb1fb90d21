"""Redraw the pictures in docs/images from the examples: `make gallery`."""

import io
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import screenbem as sb

DOCS = Path(__file__).parent


def save(figure, name):
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=80)
    plt.close(figure)
    Image.open(drawn).convert("RGB").quantize(256).save(DOCS / "images" / name, optimize=True)


def front_page():
    mesh = sb.load_mesh("corner-reflector", size=0.09)
    solution = sb.Problem(mesh, "sound-hard", 9).solve(sb.PlaneWave((-1, 0, -1)))
    figure = plt.figure(figsize=(10, 3.9), layout="constrained")
    sb.plot_screen(sb.load_mesh("corner-reflector"), ax=figure.add_subplot(121, projection="3d"))
    sb.plot_field(solution, ax=figure.add_subplot(122))
    return figure


plt.switch_backend("agg")
save(front_page(), "front.png")
for example in sorted(DOCS.parent.glob("examples/*.py")):
    save(runpy.run_path(str(example))["figure"], f"{example.stem}.png")
