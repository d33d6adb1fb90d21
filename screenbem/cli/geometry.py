"""What the commands that take a screen have in common."""

import math
from argparse import Namespace
from typing import Any

import numpy as np

from screenbem.errors import InputError
from screenbem.physics.setting import checked_speed
from screenbem.studies.drawing import Drawing, drawing_of


def requested(options: Namespace) -> Drawing:
    """The geometry that the options name, and how to mesh it."""
    return drawing_of(options.source, options.unit, options.groups, options.size, options.as_given)


def wavenumbers(options: Namespace) -> Any:
    """The wavenumbers from --wavenumber, or from --frequency: one, several or None."""
    if options.frequency is None:
        return options.wavenumber
    if options.kind is None and options.speed is None:
        raise InputError("a --frequency needs --kind or --speed, to tell sound from radar")
    return 2 * math.pi * np.array(options.frequency) / checked_speed(options.kind, options.speed)
