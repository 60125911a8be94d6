about: UNOP against a threshold that has no randomness, to split the gain in two
grid:
  - - env=pricing_static env.noise=0,0.05
    - env=pricing_static env.noise=0.05 env.noise_on=offer
    - env=pricing env.units=240 optimizer=ucb
    - env=pricing env.units=240 optimizer=exp3 env.horizon=100
    - env=pricing_offers env.units=2000 env.offers=1 env.guess_error=0.05,0.2
    - env=pricing_offers env.units=2000 env.offers=1 env.guess_error=0.05 env.value_min=0.65
    - env=slate env.units=160 optimizer=exact,quality_ranking
    - env=recsys env.units=100 env.short_list=pad env.horizon=300,1000
    - env=bimatrix env.units=40 env.horizon=300 optimizer=markov
    - env=tax env.units=40 env.horizon=300
  - - policy=greedy
    - policy=unop,threshold alpha=0.05,0.15,0.3
quick: env.units=5
