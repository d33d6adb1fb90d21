"""Case files: a response described in TOML, as data that is never run."""
