_target_: unop.policies.Unop
alpha: ${alpha}
floor: true # never play below the reservation
