# Stereo audio between two crystals, such as an I2S source and an I2S DAC.
input_rate: 44.1k
output_rate: 48k
passband: 20k
ripple: 0.01
attenuation: 130
data_width: 24
channels: 2
tracking: 500
