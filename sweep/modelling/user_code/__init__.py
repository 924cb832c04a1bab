"""Users' own Python: loading it afresh, telling when it has changed, and Numba's cache of it."""
