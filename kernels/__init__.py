"""Numba physics for pump losses: dimensionless, arrays in and out, one topic a module.

Every moment coefficient is that of one face, M/(ρω²R⁵), and Re = ωR²/ν. Kernels do not check
their input; the package ``sweep`` does. ``docs/kernels.md`` lists the functions that are public.
"""
