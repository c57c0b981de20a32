# Stereo audio for a 1-bit DAC: a pin and an RC filter for each channel, at 64 times the rate.
input_rate: 48k
output_rate: 3.072M
passband: 20k
attenuation: 100
data_width: 24
output_width: 1
channels: 2
fixed: true
