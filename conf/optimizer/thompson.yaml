_target_: unop.optimizers.Thompson
