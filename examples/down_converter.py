"""A digital down-converter (DDC) from public cores: a real ADC in, I/Q out at 1/32 of its rate."""

from litex.gen import LiteXModule
from litex.soc.interconnect import stream

from litesrc.cores import CICDecimator, HalfbandDecimator, Mixer


class DownConverter(LiteXModule):
    def __init__(self, center=0.2):
        """`center` is a share of the ADC's rate, which may be the clock's."""
        self.sink = stream.Endpoint([("data", (12, True))])
        self.mixer = Mixer(frequency=-center, data_width=12, output_width=16, with_csr=True)
        self.cic = CICDecimator(ratio=16, order=5, iq=True)
        self.halfband = HalfbandDecimator(iq=True, clocks_per_sample=16)
        self.source = self.halfband.source
        self.comb += [
            self.sink.connect(self.mixer.sink, keep={"valid", "ready"}),
            self.mixer.sink.i.eq(self.sink.data),
            self.mixer.source.connect(self.cic.sink),
            self.cic.source.connect(self.halfband.sink),
        ]
