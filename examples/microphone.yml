# Two PDM microphones to I2S on a small FPGA:
#   litesrc build examples/microphone.yml --board icebreaker --input pdm --output i2s
input_rate: 3.072M
output_rate: 48k
data_width: 1
output_width: 16
channels: 2
passband: 20k
attenuation: 90
clk_freq: 30M
