"""What a command has to say."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Answer:
    """The same facts twice: `data` for programs; `lines`, `table` and `closing` for people."""

    data: dict[str, Any]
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


def tallied(run: Any, facts: dict[str, Any], lines: dict[str, str], report: object) -> Answer:
    """Of a `SweepRun`, whose `facts` include its notes."""
    counts = {name: getattr(run, name) for name in ("computed", "reused", "failed")}
    return Answer(
        {**counts, **facts, "report": str(report)},
        lines | {"frequencies": ", ".join(f"{count} {name}" for name, count in counts.items())},
        closing=[*(f"note: {note}" for note in facts["notes"]), f"report: {report}"],
        failed=run.failed > 0,
    )
