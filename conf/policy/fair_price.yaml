# Greedy up to a fair price, and the threshold above it; pricing only
_target_: unop.policies.FairPrice
alpha: ${alpha}
price: 0.3 # the fair price
floor: true # false hides the outside option, which makes it greedy
