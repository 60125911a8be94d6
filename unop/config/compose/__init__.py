"""Composes configs with Hydra's loader. The entry point is ``composer.Composer``."""
