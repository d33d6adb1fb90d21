"""Turning loose cells into a screen whose cells share nodes wherever they touch."""
