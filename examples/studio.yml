# 24-bit audio between the two common rates, either way, on locked clocks.
input_rate: 44.1k
output_rate: 48k
passband: 20k
ripple: 0.01
attenuation: 130
data_width: 24
channels: 2
modes:
  - {input_rate: 48k, output_rate: 44.1k}
