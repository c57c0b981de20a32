# A 12-bit ADC at 1 GS/s, which delivers eight samples on each 125 MHz clock.
input_rate: 1G
output_rate: 125M
clk_freq: 125M
passband: 50M
attenuation: 60
data_width: 12
