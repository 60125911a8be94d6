about: Surplus against worst-case loss under the static oracle, as alpha and temperature vary
grid:
  - env=pricing_static
  - - policy=greedy
    - policy=unop,oracle_band alpha=0.05,0.1,0.15,0.2,0.3,0.4
    - policy=ir_boltzmann policy.temperature=0.03,0.05,0.1,0.2,0.5
