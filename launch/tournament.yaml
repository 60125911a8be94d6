about: Every user against every platform that fits, in pricing and three games
grid:
  - - env=pricing
    - env=bimatrix env.game=rock_paper_scissors,inspection,stag_hunt # opposed, mixed and common interests
  - env.units=12 env.burn_in=0 env.horizon=20,100,500
  - optimizer=glob(*) policy=glob(*,exclude=planner) # the planner knows the seller's algorithm
quick: env.units=3 env.horizon=10
