_target_: unop.optimizers.Ucb
