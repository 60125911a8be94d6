about: A study of your own, run with unop launch examples/band_rates.yaml
grid:
  - env=pricing env.units=100 optimizer=thompson,oracle
  - - policy=greedy
    - policy=band policy.rho=0.25,0.5,0.75
quick: env.units=5 env.horizon=50
