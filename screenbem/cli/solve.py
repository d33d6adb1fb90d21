"""screenbem solve"""

import math
from argparse import Namespace

from screenbem.cli import screens
from screenbem.cli.answer import Answer
from screenbem.jobs.solve import solve
from screenbem.jobs.solve_request import SolveRequest
from screenbem.reports.summary import pattern_table, screen_counts


def run(options: Namespace) -> Answer:
    settings = {name: getattr(options, name) for name in ("tolerance", "method", "backend")}
    request = SolveRequest(
        screens.requested(options),
        options.kind,
        float(screens.wavenumbers(options)),
        options.angles,
        options.polarization,
        options.accuracy,
        {name: value for name, value in settings.items() if value is not None},
        options.frequency,
    )
    solution, cross_sections, lines, notes, report = solve(request, options.out, options.overwrite)
    estimate = solution.error_estimate
    data: dict[str, object] = {
        **screen_counts(solution.mesh),
        "wavenumber": solution.wavenumber,
        "unknowns": solution.size,
        "iterations": solution.iterations,
        **cross_sections,
        "error_estimate": estimate if estimate is None or math.isfinite(estimate) else None,
        "notes": notes,
    }
    closing = [f"note: {note}" for note in notes]
    if report:
        data["report"] = str(report)
        closing.append(f"report: {report}")
    table = pattern_table(solution, cross_sections["total_cross_section"])
    return Answer(data, lines, table, closing)
