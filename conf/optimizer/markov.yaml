_target_: unop.optimizers.Markov
