about: UNOP as alpha grows, in pricing and recommendation
grid:
  - - env=pricing env.units=240
    - env=recsys env.units=200 env.short_list=pad
  - policy=unop alpha=0,0.02,0.05,0.1,0.15,0.2,0.3,0.5
quick: env.units=6 env.horizon=60
