about: A seller who knows the demand curve, on the test, validation and evenly spaced values
grid:
  - env=pricing_static
  - - policy=greedy,unop,support_boltzmann,oracle_band
    - policy=unop alpha=0,0.2
    - env.split=validation policy=unop alpha=0.05,0.1,0.15,0.2,0.25,0.3
    - env.dense=true env.split=all policy=greedy,unop,oracle_band
