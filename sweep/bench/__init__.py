"""``sweep bench``: our kernels and whole runs beside their peers, as ratios within one run."""
