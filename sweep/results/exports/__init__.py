"""A result for other programs: CSV, the workbook and the page."""
