about: The gain against River's and Vowpal Wabbit's bandits and a Q-learning seller (needs both extras)
grid:
  - - optimizer=river optimizer.algorithm=ucb,thompson,epsilon_greedy env.horizon=500,2000,8000
    - optimizer=vowpal_wabbit optimizer.algorithm=epsilon_greedy,cover env.horizon=500,2000,8000
    - optimizer=q_learning optimizer.discount=0.95,0 env.horizon=500,2000,8000,32000
    - optimizer=q_learning env.horizon=128000
  - env=pricing env.units=24 policy=greedy,unop
quick: env.units=3 env.horizon=30,60
