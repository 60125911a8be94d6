"""The reports of the shipped studies: the paper's tables, figures and audit, and the studies that go beyond it."""
