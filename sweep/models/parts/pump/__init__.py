"""The parts of a whole pump, whose head is computed where an impeller's is assumed."""
