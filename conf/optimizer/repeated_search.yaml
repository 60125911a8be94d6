# The seller fast_search, who believes a refusal only after ten in a row
_target_: unop.optimizers.FastSearch
repeats: 10
