# A receiver's decimator: any whole factor from 1 to 512, chosen while it runs.
input_rate: 100M
decimation: [1, 512]
iq: true
passband: 0.4fs
attenuation: 80
