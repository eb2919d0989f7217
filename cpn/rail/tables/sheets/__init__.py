"""Route tables in CSV files and workbooks."""
