about: Every study that goes past the paper
include:
  - beyond_mixing
  - beyond_randomness
  - beyond_defence
  - beyond_defence_sellers
  - beyond_credibility
  - beyond_segments
  - beyond_segments_checks
  - beyond_fair
  - beyond_offers
  - beyond_values
  - beyond_horizon
  - beyond_optimizers
  - beyond_leader
  - beyond_attack
  - beyond_noise
  - beyond_padding
  - beyond_ratings
