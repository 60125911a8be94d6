_target_: unop.optimizers.QualityRanking
