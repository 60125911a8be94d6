"""A platform chooses the list from which a user picks."""
