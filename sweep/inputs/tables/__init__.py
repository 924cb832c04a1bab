"""Tables of cases: CSV and workbooks, their encodings, headers and totals."""
