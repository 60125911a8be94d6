about: A buyer who plans ahead, the sellers that resist one, and what patience is worth
include:
  - planner_patience
  - planner_repeats
  - planner_teaching
  - planner_ucb
