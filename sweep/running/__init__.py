"""Joins a study, the engine and the store: running, evaluating, fitting and estimating."""
