about: Matrix games against the exact best attack over the horizon
grid:
  # The expected payoffs are exact, so one unit is enough.
  - env=bimatrix optimizer=exploiter env.burn_in=0 env.units=1
  - - env.game=matching_pennies env.horizon=300,3000
    - env.game=matching_pennies env.horizon=300,3000 env.noise=0.005,0.05
    - env.game=rock_paper_scissors env.horizon=100,300
    - env.game=inspection env.horizon=500,3000
    - env.game={user:[[0.05,-1],[-1,1],[0,0]],optimizer:[[0,0],[-2,-2],[-2,2]]} env.horizon=1000,3000
  - policy=greedy,unop,boltzmann alpha=0.15,0.3
quick: env.horizon=20
