_target_: troubled.Troubled
alpha: ${alpha}
