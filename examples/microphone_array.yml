# Eight PDM microphones, two to a data line, to one TDM stream:
#   litesrc build examples/microphone_array.yml --board ulx3s --input pdm --output tdm
input_rate: 3.072M
output_rate: 48k
data_width: 1
output_width: 16
channels: 8
passband: 20k
attenuation: 90
