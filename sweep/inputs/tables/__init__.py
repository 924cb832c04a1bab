"""Tables of cases: CSV, workbooks and written rows; their encodings, headers, totals and marks."""
