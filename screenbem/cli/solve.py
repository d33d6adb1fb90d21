"""screenbem solve"""

import math
from argparse import Namespace

from screenbem.cli import geometry
from screenbem.cli.answer import Answer
from screenbem.jobs.run import run_job
from screenbem.jobs.solve import solve_job
from screenbem.reports.summary import pattern_table, screen_counts


def run(options: Namespace) -> Answer:
    settings = {name: getattr(options, name) for name in ("tolerance", "method", "backend")}
    chosen = {name: value for name, value in settings.items() if value is not None}
    wave = float(geometry.wavenumbers(options)), options.angles, options.polarization
    drawing, asked = geometry.requested(options), (options.accuracy, options.frequency)
    job = solve_job(drawing, options.kind, *wave, *asked, **chosen)
    run, lines, cross_sections, report = run_job(job, options.out or None, options.overwrite)
    solution, notes = run.result, run.notes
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
