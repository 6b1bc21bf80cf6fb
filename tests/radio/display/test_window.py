# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.radio.display.window import ring_radii
from link import gaussian
from matplotlib.image import imread
from support.apps import after, run, run_with_window


def test_rings_are_the_papers_levels():
    radii = np.sqrt(np.arange(1, 7) * 4 / 8)
    assert ring_radii(icm.scheme("icm:4,3,8,4")) == pytest.approx(radii, abs=1e-3)
    assert ring_radii(icm.scheme("icm:4,3,8,4+ci")) == pytest.approx(radii, abs=1e-3)


# The window is drawn only for the screenshot, as when its thread is held up for the whole run.
HELD_UP = """
from gnuradio.icm.radio.display.window import Window
Window.update = lambda window: window._app.processEvents()
"""
# As when the whole recording passes between two ticks of a stalled host.
CLOCK_STANDS_STILL = """
from gnuradio.icm.radio.receiver import Receiver
Receiver.seconds = property(lambda _: 0.05, lambda *_: None)
"""
# As when the last frames are counted after the last samples have been drawn.
DRAWN_TWICE = f"""{HELD_UP}
save = Window.save
Window.save = lambda window, path: (window.redraw(), window._before.clear(), save(window, path))
"""


@pytest.mark.parametrize(
    "through",
    [(), *map(after, (HELD_UP, CLOCK_STANDS_STILL, DRAWN_TWICE))],
    ids=["live", "held up", "clock stands still", "drawn twice"],
)
def test_every_panel_is_drawn(rng, through):
    run("tx --output r --packets 100 --scheme icm:4,3,8,4")
    clean = np.fromfile("r.sigmf-data", np.complex64)
    (clean + gaussian(rng, clean.size, 1e-3)).tofile("r.sigmf-data")
    run_with_window("rx --input r --gui --screenshot window.png", through)
    red, _, blue = np.moveaxis(imread("window.png")[..., :3], 2, 0)
    is_data = blue - red > 0.4
    upper, constellation = np.array_split(is_data, 2)
    assert min(panel.sum() for panel in [*np.array_split(upper, 3, axis=1), constellation]) > 100


PRINT_THE_LAST_TIME = """
from gnuradio.icm.radio.display.window import Window
def print_the_last_time(window, _):
    window.redraw()
    print(window._error_curves["icm:4,3,8,4"]["ber"].xData[-1], flush=True)
Window.save = print_the_last_time
"""


def test_error_rates_are_drawn_against_the_samples_time(rng):
    run("tx --output r --packets 100 --scheme icm:4,3,8,4 --samp-rate 5M")
    clean = np.fromfile("r.sigmf-data", np.complex64)
    (clean + gaussian(rng, clean.size, 1e-3)).tofile("r.sigmf-data")
    result = run_with_window("rx --input r --gui --screenshot w.png", after(PRINT_THE_LAST_TIME))
    assert float(result.stdout.splitlines()[1]) == pytest.approx(clean.size / 5e6)


# PyQt deletes what is left at exit, and then crashes in about one run of 50.
NAME_WHAT_IS_LEFT = """
import atexit, gc
from PyQt5 import QtWidgets, sip

@atexit.register
def name_what_is_left():
    drawn = QtWidgets.QWidget, QtWidgets.QGraphicsObject
    found = [one for one in gc.get_objects() if issubclass(type(one), drawn)]
    print("left:", sorted({type(one).__name__ for one in found if not sip.isdeleted(one)}))
"""

INTERRUPTED_AT_THE_START = """
import signal
from gnuradio.icm.radio.display.window import Window
Window._add_errors = lambda *_: signal.raise_signal(signal.SIGINT)
"""
AFTER_ANOTHER_WINDOW = """
from gnuradio.icm.cli.rx import main
main("--input r.cf32 --gui --screenshot first.png".split())
"""


@pytest.mark.parametrize(
    ("code", "status"),
    [("", 0), (INTERRUPTED_AT_THE_START, 130), (AFTER_ANOTHER_WINDOW, 0)],
    ids=["ended", "interrupted", "second window"],
)
def test_no_widget_is_left_for_the_exit(code, status):
    run("tx --output r.cf32 --packets 20 --scheme tuned:3 --scheme tuned:2")
    line = "rx --input r.cf32 --gui --screenshot window.png"
    result = run_with_window(line, after(NAME_WHAT_IS_LEFT + code), status)
    assert result.stdout.splitlines()[-1] == b"left: []"


@pytest.mark.parametrize("kind", ["pdf", "svg"])
def test_the_picture_as_vectors(kind):
    run("tx --output r.cf32 --packets 20 --scheme tuned:3 --scheme tuned:3@cc --scheme tuned:2")
    run_with_window(f"rx --input r.cf32 --gui --screenshot window.{kind}")
    drawn = Path(f"window.{kind}").read_bytes()
    if kind == "pdf":
        assert drawn.startswith(b"%PDF")
        assert b"/Type3" not in drawn
        assert b"/Subtype /Image" not in drawn
    else:
        assert drawn.count(b'id="axes_') == 3 + 2
        assert b"tuned:3@cc" in drawn
        assert drawn.count(b"<use ") > 1000
