# Two rates with no common factor: a table would need 7,368,421 phases.
input_rate: 10_000_019
output_rate: 7_368_421
attenuation: 100
