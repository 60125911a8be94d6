# The best curve against an oracle whose mean loss at each price is at most alpha; pricing only
_target_: unop.policies.EqualRevenue
alpha: ${alpha}
floor: true # no effect: this policy has no floor
