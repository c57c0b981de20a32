# 8-bit I/Q down by 32 on an FPGA that has no multiplier: the taps are shifts and adds.
input_rate: 40M
decimation: 32
passband: 0.35fs
attenuation: 50
iq: true
data_width: 8
clk_freq: 40M
fixed: true
device: iCE40HX8K
max_block_rams: 0
