"""The figures, tables and GIS files of a sweep, as functions of its plain table."""
