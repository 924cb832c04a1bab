"""Opening a result, choosing parts of it, and what its units, axes and flags stand for."""
