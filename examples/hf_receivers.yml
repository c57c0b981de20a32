# Four receivers on one 12-bit ADC, each with its own frequency, at 48 to 384 kS/s.
input_rate: 76.8M
output_rate: 48k
modes: [{output_rate: 96k}, {output_rate: 192k}, {output_rate: 384k}]
iq: true
real_input: true
center: [3.573M, 7.074M, 14.074M, 28.074M]
data_width: 12
output_width: 24
attenuation: 100
stages: cic 10 min_ratio=10 max_ratio=10, cic min_ratio=5, fir 4
max_luts: 9000     # multipliers in place of four CORDICs
