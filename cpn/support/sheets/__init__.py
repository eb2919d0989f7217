"""Sheets of cells: CSV files and workbooks, as people save them."""
