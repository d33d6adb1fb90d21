"""Waves, formulations, problems and their solutions."""
