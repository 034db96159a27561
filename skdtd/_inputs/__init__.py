"""From what users pass to checked, named columns of numbers."""

from skdtd._inputs.table import Table, read_series, read_table

__all__ = ["Table", "read_series", "read_table"]
