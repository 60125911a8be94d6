_target_: unop.optimizers.Oracle
