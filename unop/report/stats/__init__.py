"""Treats stored runs as data: pools them over seeds, pairs them unit by unit, and estimates means with intervals."""
