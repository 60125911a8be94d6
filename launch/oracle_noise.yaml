about: The static oracle against a buyer who misjudges their utilities
grid:
  - env=pricing_static policy=greedy,unop env.noise=0,0.02,0.1,0.3
quick: env.units=20
