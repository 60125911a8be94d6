_target_: unop.policies.Greedy
floor: true # no effect: this policy has no floor
