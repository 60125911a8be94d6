_target_: unop.optimizers.Logistic
rate: 0.01
