"""A result for people: summaries in words, and pictures."""
