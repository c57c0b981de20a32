# A digital down-converter: any 25 MHz of an 8-bit ADC at 2 GS/s, sixteen samples a clock.
input_rate: 2G
output_rate: 31.25M
clk_freq: 125M
iq: true
real_input: true
center: 433.92M
attenuation: 60
data_width: 8
output_width: 14
device: LFE5U-85F
max_luts: 20000    # multipliers in place of sixteen CORDICs
