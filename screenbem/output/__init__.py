"""Result files, plots and the report."""
