# Q-learning on the menu, as an agent
_target_: q_buyer.QBuyer
rate: 0.2
discount: 0.9
epsilon: 0.1
grain: 0.05
