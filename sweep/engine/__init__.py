"""The engine, which knows no pumps: problem → plan → blocks on Dask → store."""
