"""What a result's numbers say: fronts, Sobol's indices and minima."""
