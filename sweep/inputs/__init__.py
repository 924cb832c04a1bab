"""Input as people write it: numbers, units, ranges, samples, text files and tables."""
