# An epsilon-greedy bandit
_target_: explorer.Explorer
epsilon: 0.1
