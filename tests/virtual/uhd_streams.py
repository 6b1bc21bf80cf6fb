# SPDX-License-Identifier: GPL-3.0-or-later
"""Run by test_virtual_radio.py: plays sent.npy through plain gr-uhd blocks, into heard.npz."""

import json
import sys

import numpy as np
import pmt
from gnuradio import blocks, gr, uhd


def usrp(make, args, channels, rate, *more):
    block = make(
        f"type=icm_virtual,realtime=0,{args}", uhd.stream_args("fc32", "", "", channels), *more
    )
    block.set_samp_rate(rate)
    for channel in range(len(channels)):
        block.set_center_freq(2.45e9, channel)
    return block


def send(sent, args, rate):
    top, sink = gr.top_block(), usrp(uhd.usrp_sink, args, [*range(len(sent))], rate, "")
    for channel, samples in enumerate(sent):
        top.connect(blocks.vector_source_c(samples), (sink, channel))
    return top


def hear(args, channels, rate, count):
    top, source = gr.top_block(), usrp(uhd.usrp_source, args, channels, rate)
    sinks = [blocks.vector_sink_c() for _ in channels]
    for channel, sink in enumerate(sinks):
        top.connect((source, channel), blocks.head(gr.sizeof_gr_complex, count), sink)
    return top, sinks


def times(sink):
    tags = (tag for tag in sink.tags() if str(tag.key) == "rx_time")
    return [(tag.offset, sum(pmt.to_python(tag.value))) for tag in tags]


def main(jobs):
    sent, heard = np.load("sent.npy"), {}
    send(sent, "file=air", 1e6).run()
    for name, (args, channels, count) in jobs.items():
        top, sinks = hear(f"file=air,file_channels={len(sent)},{args}", channels, 1e6, count)
        top.run()
        heard[name] = np.array([sink.data() for sink in sinks], np.complex64)
        heard[f"{name} times"] = np.array([times(sink) for sink in sinks])
    np.savez("heard.npz", **heard)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
