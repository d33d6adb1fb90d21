"""What the commands that take a screen have in common."""

import math
from argparse import Namespace
from typing import Any

import numpy as np

from screenbem.errors import InputError
from screenbem.jobs.screens import ScreenRequest
from screenbem.physics.setting import checked_speed


def requested(options: Namespace) -> ScreenRequest:
    """The screen that the options name."""
    return ScreenRequest(
        options.source, options.unit, options.groups, options.size, options.as_given
    )


def wavenumbers(options: Namespace) -> Any:
    """From --wavenumber, or from --frequency and the speed: one, several or None, as typed."""
    if options.frequency is None:
        return options.wavenumber
    if options.kind is None and options.speed is None:
        raise InputError("a --frequency needs --kind or --speed, to tell sound from radar")
    return 2 * math.pi * np.array(options.frequency) / checked_speed(options.kind, options.speed)
