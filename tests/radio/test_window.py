# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.radio.display.window import ring_radii
from matplotlib.image import imread
from support.apps import run
from support.signals import gaussian


def test_rings_are_the_papers_levels():
    radii = np.sqrt(np.arange(1, 7) * 4 / 8)
    assert ring_radii(icm.scheme("icm:4,3,8,4")) == pytest.approx(radii, abs=1e-3)
    assert ring_radii(icm.scheme("icm:4,3,8,4+ci")) == pytest.approx(radii, abs=1e-3)


def test_every_panel_is_drawn(rng):
    run("tx --output r --packets 100 --scheme icm:4,3,8,4")
    clean = np.fromfile("r.sigmf-data", np.complex64)
    (clean + gaussian(rng, clean.size, 1e-3)).tofile("r.sigmf-data")
    run("rx --input r --gui --screenshot window.png", through=["xvfb-run", "-a"])
    red, _, blue = np.moveaxis(imread("window.png")[..., :3], 2, 0)
    is_data = blue - red > 0.4
    upper, constellation = np.array_split(is_data, 2)
    assert min(panel.sum() for panel in [*np.array_split(upper, 3, axis=1), constellation]) > 100
