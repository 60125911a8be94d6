"""Runs as data: pooled over seeds, paired unit by unit, and estimated with intervals."""
