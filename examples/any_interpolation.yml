# A transmitter's interpolator: any whole factor from 1 to 512, chosen while it runs.
output_rate: 100M
interpolation: [1, 512]
iq: true
passband: 0.4fs
attenuation: 80
