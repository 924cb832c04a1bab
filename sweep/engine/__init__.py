"""The engine, which knows stages, axes and blocks, and no pumps or files: problem → plan → blocks."""
