"""Writes the shipped studies' reports: the paper's tables, figures and audit, and the studies that go beyond it."""
