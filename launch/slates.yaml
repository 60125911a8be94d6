about: One slate, chosen by quality or against the user's response
grid:
  - env=slate policy=greedy,unop
  - - optimizer=quality_ranking,exact,beam env.units=1600
    - optimizer=beam optimizer.beam_width=30 env.items=48 env.list_size=8 env.units=800
quick: env.units=6
