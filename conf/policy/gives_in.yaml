# Keeps to a rule for so many refusals, and is then greedy; pricing only
_target_: unop.policies.GivesIn
alpha: ${alpha}
rule: threshold # or unop
refusals: 50 # of offers that would have gained something
floor: true # never play below the reservation
