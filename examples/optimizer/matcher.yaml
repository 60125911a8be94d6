# Matches the lowest price of its rivals
_target_: matcher.Matcher
