"""Formulas: from their text, through a check of their dimensions, to a function of arrays."""
