"""Renders numbers as cells, tables, charts and the blocks of a page."""
