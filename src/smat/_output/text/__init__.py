"""Writes the reports that results print as.

- `reports` writes the report for each kind of evaluation.
- `formatting` formats the figures, tables and lists of parts that reports are made of.
"""
