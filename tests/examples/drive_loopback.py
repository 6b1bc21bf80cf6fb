# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled icm_loopback.grc, moves its sliders, and prints what it measures as JSON."""

import json
import re
import runpy
import sys
import time

import numpy as np
import pmt
from gnuradio import blocks
from PyQt5 import Qt

LINKS = ("icm", "plain")
PACKET_BITS = 8000

app = Qt.QApplication([])
window = runpy.run_path(sys.argv[1])["icm_loopback"]()
errors = {link: blocks.vector_sink_b() for link in LINKS}
reports = blocks.message_debug()


def wait_until(condition):
    while not all(map(condition, LINKS)):
        app.processEvents()
        time.sleep(0.02)


def pass_packets(count):
    """Waits for `count` packets that are not yet sent, however many are still in the buffers."""
    wanted = {link: getattr(window, f"{link}_tx").counts().packets + count for link in LINKS}
    wait_until(lambda link: errors[link].nitems_read(0) >= wanted[link] * PACKET_BITS)


def measure(span=slice(-20 * PACKET_BITS, None), **sliders):
    for name, value in sliders.items():
        getattr(window, f"_{name}_win").findChild(Qt.QDoubleSpinBox).setValue(value)
    pass_packets(25)
    rates = {link: np.mean(sink.data()[span]) for link, sink in errors.items()}
    wait_until(lambda _: reports.nmsgs(pmt.intern("store")) == 0)
    report = pmt.to_python(pmt.car(reports.get_message(reports.num_messages() - 1)))
    return rates | {"snr_db": report["snr_db"]}


def shows_errors(link):
    labels = getattr(window, f"_{link}_ber_win").findChildren(Qt.QLabel)
    return any(re.match(r"0\.0*[1-9]", label.text()) for label in labels)


for name, store in errors.items():
    window.connect(getattr(window, f"{name}_errors"), store)
window.msg_connect(window.plain_rx, "channel", reports, "store")
window.start()
window.show()
# The first packets have the same noise in every run, and too few errors to judge any others by.
first = slice(5 * PACKET_BITS, 25 * PACKET_BITS)
results = [measure(first), measure(snr_db=13), measure(echo=0)]
wait_until(shows_errors)
window.close()
print(json.dumps(results))
