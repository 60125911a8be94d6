about: A buyer who plans ahead, the sellers that resist one, and what patience is worth
include:
  - planner_patience
  - planner_repeats
  - planner_teaching
  - planner_ucb
outputs:
  planner/patience.png: --study planner_patience --metric discounted_surplus --plot env.discount
  planner/repeats.md: --study planner_repeats --baseline greedy --rows env.horizon,alpha,policy --columns optimizer.repeats
  planner/revenue.md: --study planner_repeats --metric V_O --rows env.horizon,alpha,policy --columns optimizer.repeats
  planner/teaching.md: --study planner_teaching --baseline greedy --metric discounted_surplus --columns env.discount
  planner/ucb.md: --study planner_ucb --baseline greedy --columns env.horizon
