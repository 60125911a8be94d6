_target_: unop.optimizers.Frequency
