"""One design of a study, for a review: as a sheet to print, or as a study of its own."""
