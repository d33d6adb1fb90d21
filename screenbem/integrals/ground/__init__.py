"""What absorbing ground adds to the Green's function of hard ground, and its integrals."""
