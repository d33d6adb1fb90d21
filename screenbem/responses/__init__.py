"""Any sources over frequency, as the curves that engineers hand in."""
