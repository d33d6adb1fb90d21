"""Bytes to text, numbers and records, for all the readers."""
