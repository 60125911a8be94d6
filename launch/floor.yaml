about: With and without the reservation floor
grid:
  - - env=pricing env.units=240
    - env=recsys env.units=200 env.short_list=pad
  - policy=greedy,unop,aware_unop,boltzmann,uniform policy.floor=true,false
quick: env.units=6 env.horizon=60
