"""Numerical methods on the vector type. They know no physics."""
