# Stereo audio at whatever rate arrives, as from S/PDIF: the gateware finds the rate by itself.
input_range: [32k, 192k]
output_rate: 48k
passband: 0.45fs
ripple: 0.01
attenuation: 130
data_width: 24
channels: 2
tracking: 500
