_target_: unop.optimizers.Softmax
rate: 0.1
