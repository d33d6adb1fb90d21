"""What `solve`, `sweep` and `run` do: a study into a folder of results, begun or resumed."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from screenbem.errors import recorded_warnings
from screenbem.jobs.cautions import warn_of_errors
from screenbem.reports.summary import cross_sections, screen_facts, solution_lines
from screenbem.results.claims import claimed
from screenbem.runtime.waiting import needing_later
from screenbem.scattering.solution import Solution
from screenbem.studies.drawing import Drawing
from screenbem.studies.runners import connected
from screenbem.studies.running import Run
from screenbem.studies.study import Study

if TYPE_CHECKING:
    from distributed import Client

_FOR_THE_FOLDER = "xarray", "matplotlib.figure", "h5netcdf", "screenbem.reports.folder"


class Job(NamedTuple):
    """A study of a geometry, with what a command knows of it.

    Attributes:
        carry_out: takes the study, a claimed folder or None, a client, and whether to overwrite.
        names: what was typed. It heads the summary, and is stored with the result.
        cure: what to type for a smaller error. `{size}` stands for a smaller size of the cells.
    """

    study: Study
    carry_out: "Callable[[Study, str | None, Client | None, bool], Run]"
    names: dict[str, str]
    cure: str


class Done(NamedTuple):
    """A finished job, and all that there is to say of it."""

    run: Run
    lines: dict[str, str]
    cross_sections: dict[str, float]  # of a single solve
    report: Path | None


def run_job(
    job: Job, out: str | None = None, overwrite: bool = False, scheduler: str | None = None
) -> Done:
    """Compute what the folder `out` lacks, here or on a Dask `scheduler`, and write the results."""
    with claimed(out):
        later = needing_later(*_FOR_THE_FOLDER if out else ())
        with later, recorded_warnings() as warnings, connected(scheduler) as client:
            run = job.carry_out(job.study, out, client, overwrite)
            warn_of_errors(run, job.cure)
        result, headline = run.result, {}
        # The libraries that write files take a second to load, and a solve may need none.
        if isinstance(result, Solution):
            headline = cross_sections(result)
            lines = job.names | solution_lines(result, headline)
        else:
            from screenbem.reports.overviews import dataset_lines

            lines = job.names | dataset_lines(result)
        if job.study.setting.bodies:
            lines |= screen_facts(run.plan.screen, job.study.setting)
        if out is None:
            return Done(run, lines, headline, None)
        from screenbem.reports.folder import write_folder
        from screenbem.studies.identity import Identity

        assert isinstance(job.study.shape, Drawing)
        unit = {"unit": job.study.shape.unit}
        identity = Identity.of(job.study).attributes if isinstance(result, Solution) else {}
        attributes = job.names | unit | identity
        report = write_folder(result, out, lines | unit, attributes, warnings, run.notes)
        return Done(run, lines, headline, report)
