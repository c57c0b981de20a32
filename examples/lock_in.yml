# A lock-in amplifier: the amplitude and phase at 1.234567 MHz, ten times a second.
input_rate: 100M
output_rate: 10
iq: true
real_input: true
center: 1.234567M
passband: 1
data_width: 14
output_width: 24
attenuation: 100
