# The example of Kumar and Kumar, whose Hamming window takes 101 taps.
input_rate: 6k
output_rate: 2k
passband: 800
stopband: 1k
ripple: 0.02
attenuation: 50
structure: fir
