# The transmitter beside hf_receivers.yml: 48 kS/s I/Q up to a 12-bit DAC.
input_rate: 48k
output_rate: 76.8M
iq: true
real_output: true
center: 14.074M
data_width: 16
output_width: 12
attenuation: 80
