# 16-bit stereo from I2S to a 1-bit DAC, on a small FPGA:
#   litesrc build examples/small_dac.yml --board icebreaker --input i2s --output pdm
input_rate: 48k
output_rate: 3.072M
passband: 20k
attenuation: 90
output_width: 1
channels: 2
fixed: true
clk_freq: 30M
