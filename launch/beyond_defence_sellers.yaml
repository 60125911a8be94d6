about: The best defence under a mean loss of 0.075, against sellers who must learn, guess or ask again, and with noise
grid:
  - - env=pricing_static env.prices=21,41,201
    - env=pricing_static env.noise_on=offer env.noise=0.02,0.05
    - env=pricing_offers env.offers=3 env.units=200
    - env=pricing_offers env.offers=1 env.guess_error=0.05 env.units=2000
    - env=pricing env.units=100 optimizer=ucb,thompson,exp3 env.horizon=500,3000,10000
  - - policy=unop
    - policy=threshold,equal_revenue alpha=0.075
quick: env.units=5
