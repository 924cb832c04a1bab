"""Results: opening, describing, analysing, plotting and exporting them."""
