"""What a command has to say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from screenbem.jobs.run import Done


@dataclass(frozen=True)
class Answer:
    """The same facts twice: `data` for programs; `lines`, `table` and `closing` for people."""

    data: Mapping[str, object]
    lines: dict[str, str]
    table: list[list[str]] = field(default_factory=list)
    closing: list[str] = field(default_factory=list)
    failed: bool = False

    def __str__(self) -> str:
        width = max(map(len, self.lines), default=0)
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        paragraphs = (
            [f"{label:<{width}}  {text}" for label, text in self.lines.items()],
            ["  ".join(map(str.rjust, row, widths)) for row in self.table],
            self.closing,
        )
        return "\n\n".join("\n".join(paragraph) for paragraph in paragraphs if paragraph)


def tallied(done: "Done") -> Answer:
    """The answer for a finished sweep or response."""
    run, lines, _, report = done
    counts = {name: getattr(run, name) for name in ("computed", "reused", "failed")}
    facts = {"error_estimate": run.error_estimate, "notes": run.notes, "report": str(report)}
    return Answer(
        {**counts, "cells": len(run.plan.screen.mesh.cells), **facts},
        lines | {"frequencies": ", ".join(f"{count} {name}" for name, count in counts.items())},
        closing=[*(f"note: {note}" for note in run.notes), f"report: {report}"],
        failed=run.failed > 0,
    )
