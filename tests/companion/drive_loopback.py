# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled icm_loopback.grc, moves its SNR slider, and prints what it shows as JSON."""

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


def main(script: str) -> None:
    app = Qt.QApplication([])
    window = runpy.run_path(script)["icm_loopback"]()
    errors = {link: blocks.vector_sink_b() for link in LINKS}
    reports = blocks.message_debug()
    for link, sink in errors.items():
        window.connect(getattr(window, f"{link}_errors"), sink)
    window.msg_connect(window.plain_rx, "channel", reports, "store")
    window.start()
    window.show()

    def pass_packets(count: int) -> None:
        for sink in errors.values():
            sink.reset()
        wanted = reports.num_messages() + count
        while reports.num_messages() < wanted or not all(s.data() for s in errors.values()):
            app.processEvents()
            time.sleep(0.02)

    def shown(link: str) -> float:
        texts = [
            label.text() for label in getattr(window, f"_{link}_ber_win").findChildren(Qt.QLabel)
        ]
        return max((float(n) for text in texts for n in re.findall(r"\d\.\d+", text)), default=0)

    results = {}
    for snr_db in (window.get_snr_db(), 10.0):
        window._snr_db_win.findChild(Qt.QDoubleSpinBox).setValue(snr_db)
        pass_packets(10)
        pass_packets(30)
        last = pmt.to_python(pmt.car(reports.get_message(reports.num_messages() - 1)))
        results[snr_db] = {link: float(np.mean(sink.data())) for link, sink in errors.items()}
        results[snr_db]["snr_db"] = last["snr_db"]
    while not all(map(shown, LINKS)):
        pass_packets(1)
    window.close()
    print(json.dumps(results))


main(sys.argv[1])
