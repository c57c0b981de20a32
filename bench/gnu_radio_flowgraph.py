"""A tone to a board on loopback, and its answer: the files `sent` and `heard`, of I/Q shorts."""

import sys
import time

from gnuradio import analog, blocks, gr, network

SEQUENCE_NUMBER, PAYLOAD = 1, 1472
PATIENCE = 120  # seconds


def main(board: int, listens: int, rate: int, hertz: int, inputs: int, outputs: int) -> None:
    graph, short = gr.top_block(), gr.sizeof_short
    shorts = blocks.complex_to_interleaved_short(False, 2**15)
    graph.connect(
        analog.sig_source_c(rate, analog.GR_COS_WAVE, hertz, 0.5),
        blocks.head(gr.sizeof_gr_complex, inputs),
        blocks.throttle(gr.sizeof_gr_complex, 100_000),
        shorts,
        network.udp_sink(short, 1, "127.0.0.1", board, SEQUENCE_NUMBER, PAYLOAD, False),
    )
    graph.connect(shorts, blocks.file_sink(short, "sent"))
    source = network.udp_source(short, 1, listens, SEQUENCE_NUMBER, PAYLOAD, True, False, False)
    graph.connect(source, heard := blocks.file_sink(short, "heard"))
    graph.start()
    end = time.monotonic() + PATIENCE
    while heard.nitems_read(0) < 2 * outputs and time.monotonic() < end:
        time.sleep(0.1)
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
