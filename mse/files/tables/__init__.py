"""Tables as people save them: CSV files and workbooks."""

from mse.files.tables.reading import Column, read_table

__all__ = ["Column", "read_table"]
