about: Noise on both of the buyer's utilities, against noise on the offer alone
grid:
  - env=pricing_static env.noise=0,0.02,0.05,0.1,0.2,0.3 env.noise_on=both,offer
  - policy=greedy,unop
quick: env.units=20
