# A seller who searches for the value, after Kleinberg and Leighton
_target_: unop.optimizers.FastSearch
repeats: 1 # it believes a refusal after so many in a row at that price
