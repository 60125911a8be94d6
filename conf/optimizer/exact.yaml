_target_: unop.optimizers.Exact
