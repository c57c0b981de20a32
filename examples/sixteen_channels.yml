# Sixteen channels of eight taps each, at one input a clock.
input_rate: 128M
channelizer: 16
iq: true
passband: 0.31fs
attenuation: 60
