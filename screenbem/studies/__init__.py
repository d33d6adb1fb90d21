"""One study behind `solve`, `converge`, `sweep`, `response` and `run`."""
