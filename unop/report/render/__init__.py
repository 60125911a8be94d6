"""Turns a report's numbers into tables, charts and HTML pages."""
