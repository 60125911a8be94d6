_target_: reluctant.Reluctant
alpha: ${alpha}
weight: 0.5
