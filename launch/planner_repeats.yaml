about: What a seller who repeats a refused price leaves to UNOP and the threshold, and what that costs it
grid:
  - env=pricing env.prices=257 env.units=128 env.burn_in=0 optimizer=fast_search optimizer.repeats=1,3,10,30
  - - policy=greedy,unop,threshold alpha=0.05,0.15,0.3
    - policy=greedy,unop,threshold env.horizon=100,2000
    - policy=band policy.rho=0.02 # it mixes as UNOP does, but seldom buys
quick: env.units=4 env.horizon=20 alpha=0.15
