"""Pictures of screens and results, for Matplotlib and for the report."""
