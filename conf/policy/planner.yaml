# Knows the seller's algorithm, and plans ahead against it; env=pricing only
_target_: unop.policies.Planner
discount: null # its own patience; null is env.discount
floor: true # no effect: this policy has no floor
