# Stereo CD audio to 48 kS/s. With `structure: resampler`, one multiplier does all the work.
input_rate: 44.1k
output_rate: 48k
passband: 20k
ripple: 0.02
attenuation: 96
channels: 2
