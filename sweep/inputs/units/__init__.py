"""One value as people type it: its numerals, its unit, and its check against a parameter."""
