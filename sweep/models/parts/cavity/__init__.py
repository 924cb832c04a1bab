"""The cavity beside a disk: its boundary layers, its closure, its core's march and its profiles."""
