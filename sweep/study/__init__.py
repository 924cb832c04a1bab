"""From a study file, or from the arguments of a call, to a problem for the engine."""
