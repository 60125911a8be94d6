about: A seller who may offer again after a refusal
grid:
  - env=pricing_offers env.units=200 env.same_price=false,true
  - - env.offers=1,2,3,5 policy=greedy,unop,threshold
    - env.offers=1,3 env.prices=201 policy=greedy,unop alpha=0.3
quick: env.units=20
