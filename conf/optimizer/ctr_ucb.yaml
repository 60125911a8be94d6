_target_: unop.optimizers.CtrUcb
