"""Holding the compressed method to one way of summing far interactions."""

import math

import numpy as np

from screenbem.solvers import compressed, hierarchical, precorrected_fft


def force(way, monkeypatch, kh=0.9):
    """Returns a list that gains an item for each matrix that is compressed in that way."""
    chosen, used = (
        {"grid": precorrected_fft.PrecorrectedFFT, "hierarchical": hierarchical.ConstantPart}[way],
        [],
    )
    compress = chosen.compress
    monkeypatch.setattr(chosen, "compress", lambda part: used.append(part) or compress(part))
    if way == "grid":
        monkeypatch.setattr(hierarchical.Part, "seconds", lambda *_: math.inf)
        monkeypatch.setattr(precorrected_fft, "_SPACINGS", np.array([kh]))
    else:
        monkeypatch.setattr(compressed, "best_grid", lambda *_: None)
    return used
