"""Where the table lies in a sheet: its header, what its columns are, and which rows are data."""
