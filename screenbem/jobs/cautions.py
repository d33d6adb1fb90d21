"""The warnings with which a command ends where its result may be off by more than the goal."""

from screenbem.errors import warn
from screenbem.reports.summary import rounded
from screenbem.studies.running import Run


def warn_of_errors(run: Run, cure: str) -> None:
    """Warn of an error above the goal. A study with an accuracy has done so itself."""
    plan, estimate, goal = run.plan, run.error_estimate, run.goal.aim
    study, top = plan.study, plan.tops[-1]
    if study.accuracy or not study.is_estimated:
        return
    if study.measurement.aims_at_results:
        # One that may refine has said it too.
        for warning in () if study.may_refine else run.goal.falling_short():
            warn(warning)
        return
    if "{size" in cure:
        edge = plan.mesher(top).screen.base.typical_edge
        cure = cure.format(size=edge / 2 ** (plan.keys[top].level + 1))
    if estimate is None:
        warn(f"the error could not be estimated, for want of a second mesh that solves. {cure}")
    elif estimate > goal:
        percent = rounded(100 * estimate, 10 * estimate)
        warn(f"the far field's estimated error is {percent}%, more than {goal:.0%}. {cure}")
