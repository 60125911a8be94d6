"""All that touches Hydra's config loader. ``composer`` is the way in."""
