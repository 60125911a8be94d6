about: Exact values against a five-price UCB seller, beside the optimal buyer's
grid:
  - env=pricing_dp env.units=240 env.horizon=10,15,20,25 policy=greedy,unop
quick: env.units=6
