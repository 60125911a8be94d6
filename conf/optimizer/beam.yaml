_target_: unop.optimizers.Beam
beam_width: 50
