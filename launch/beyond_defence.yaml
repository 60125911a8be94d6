about: The best defence with a personal price, under a limit on the worst loss and on the mean loss
grid:
  - env=pricing_static env.dense=true
  - - policy=threshold,equal_revenue alpha=0,0.025,0.05,0.075,0.1,0.15,0.2,0.3
    # UNOP's mean loss at a price is at most half of its alpha.
    - policy=unop alpha=0,0.025,0.05,0.075,0.1,0.15,0.2,0.3,0.4,0.6
quick: env.units=5
