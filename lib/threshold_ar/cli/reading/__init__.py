"""Reading a series from a file as people save it. What is ambiguous is refused, naming the option that settles it.

The stages are bytes (``sources``, with ``text`` and ``workbook``), table (``body``, ``shapes``, ``groups``), ``names``,
times (``time_columns``, ``dates``) and values (``numbers``, ``codes``). ``stages`` runs them in turn.
"""

from .stages import Layout, Table, read_series

__all__ = ["Layout", "Table", "read_series"]
