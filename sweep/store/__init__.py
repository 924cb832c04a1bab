"""From blocks to a netCDF file, so that a crash at any moment loses only the blocks in hand.

HDF5 can leave a file unreadable if it is killed while writing, and it is not thread-safe. So the
library only writes an empty file, once, with each variable in one contiguous stretch. Blocks go
straight into those stretches, each with a checksum in a journal. The last step is a rename.
"""
