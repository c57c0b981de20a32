# Every station of the FM band at once: 128 channels, 200 kHz apart, each at twice that rate.
input_rate: 25.6M
output_rate: 400k
channelizer: 128
iq: true
passband: 80k
stopband: 120k
ripple: 0.2
attenuation: 70
data_width: 12
output_width: 16
clk_freq: 102.4M
