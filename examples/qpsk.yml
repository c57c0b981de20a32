# A transmitter: 1 Msymbol/s of I/Q, through a root-raised-cosine pulse, to a DAC at 64 MS/s.
input_rate: 1M
interpolation: 64
iq: true
pulse: rrc
rolloff: 0.35
gain: -5  # so that symbols at full scale cannot clip
attenuation: 65
