# SPDX-License-Identifier: GPL-3.0-or-later
"""A home folder for the tests, so that they neither read nor change the user's files."""

import atexit
import os
import shutil
import signal
import site
import tempfile

# Variables that lead to a user's files, or set what those files would.
USERS_SETTINGS = (
    *("APPDATA", "XDG_", "GR_", "GRC_HIER_PATH", "GRC_PREFS_PATH", "VOLK_", "UHD_CONFIG"),
    *("UHD_LOG", "MPL", "MATPLOTLIBRC", "DASK_", "QT_", "TQDM_", "PYTHONWARNINGS"),
    *("DISPLAY", "WAYLAND_DISPLAY", "COLUMNS", "PYTHONUNBUFFERED"),
)


def move_in():
    """Call it before GNU Radio loads. Each process that runs tests gets a home of its own."""
    # Programs that the tests start must find the packages that this process does.
    os.environ["PYTHONUSERBASE"] = site.getuserbase()
    for name in [name for name in os.environ if name.startswith(USERS_SETTINGS)]:
        del os.environ[name]
    os.environ["HOME"] = tempfile.mkdtemp(prefix="icm-home-")
    atexit.register(shutil.rmtree, os.environ["HOME"], ignore_errors=True)
    # A script that starts the tests with & has them ignore SIGINT, and so the apps that they start.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Idle BLAS threads spin, and the tests already use every core.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"


def settle():
    """Libraries print notes as they first fill a home, which would reach the first test."""
    import matplotlib.font_manager  # noqa: F401
    from gnuradio import blocks, gr

    top = gr.top_block()
    top.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
    top.run()
