# SPDX-License-Identifier: GPL-3.0-or-later
"""Older and newer libraries, imitated by changing the installed ones in what is known to differ."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.icm._support import plots
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from support import processes
from support.project import ROOT

pytestmark = pytest.mark.heavy


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return processes.run(command, status=None)


def test_the_virtual_usrp_compiles_with_uhd_4_11(tmp_path: Path) -> None:
    headers = run("pkg-config", "--variable=includedir", "uhd").stdout.strip()
    text = Path(headers, "uhd/stream.hpp").read_text()
    if "get_stream_info" not in text:
        added = r"\g<0> virtual device_addr_t get_stream_info(size_t = 0) const = 0;"
        text, streamers = re.subn(r"virtual size_t get_num_channels\(\w*\) const = 0;", added, text)
        assert streamers == 2
    (tmp_path / "uhd").mkdir()
    (tmp_path / "uhd/stream.hpp").write_text(text)
    flags = ["-std=c++17", "-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-isystem", tmp_path]
    result = run("c++", *flags, ROOT / "virtual/usrp.cc")
    assert result.returncode == 0, result.stderr


def test_the_cable_compiles_where_pipes_cannot_be_widened(tmp_path: Path) -> None:
    source = tmp_path / "cable.cc"
    source.write_text('#include <fcntl.h>\n#undef F_SETPIPE_SZ\n#include "cable.h"\n')
    result = run("c++", "-std=c++17", "-fsyntax-only", "-I", ROOT / "virtual", source)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("lacking", ["gr.logging.set_default_level", "gr.logging, gr.log_levels"])
def test_an_app_runs_on_gnu_radio_before_3_10_5(lacking: str) -> None:
    code = f"from gnuradio import gr\ndel {lacking}\nfrom gnuradio.icm.cli.loopback import main\n"
    result = run(sys.executable, "-c", code + "raise SystemExit(main(['--packets', '3']))")
    assert (result.returncode, "3 of 3 packets" in result.stdout) == (0, True), result.stderr


def test_no_numpy_class_is_subscripted_as_the_code_runs() -> None:
    # NumPy 1.21 raises TypeError for np.dtype[...] and its kin, so such annotations are quoted.
    found = [
        f"{path.name}:{node.lineno}"
        for path in ROOT.glob("python/icm/**/*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Subscript)
        and re.fullmatch(r"np\.(?!\w+_$|\w?grid$)\w+", ast.unparse(node.value))
    ]
    assert found == []


def test_a_legend_has_room_without_the_layout_engine_of_matplotlib_3_6() -> None:
    class AsSeenIn35:
        def __getattr__(self, name: str) -> object:
            if name == "get_layout_engine":
                raise AttributeError(name)
            return getattr(figure, name)

    figure = Figure(layout="constrained")
    axes = figure.add_subplot(xlabel="x")
    for index in range(12):
        axes.plot([0, 1], label=f"curve {index}")
    plots._add_legend(AsSeenIn35())
    FigureCanvasAgg(figure).draw()
    assert figure.legends[0].get_window_extent().y1 <= axes.xaxis.label.get_window_extent().y0


@pytest.mark.parametrize(("version", "is_numpy"), [("2.1.0", True), ("1.26.4", False)])
def test_numpy_2_under_a_gnu_radio_for_numpy_1(
    version: str, is_numpy: bool, tmp_path: Path
) -> None:
    # As Debian 12's fails, with the cause two steps down the chain.
    (tmp_path / "gr.py").write_text(
        f"import numpy\nnumpy.__version__ = '{version}'\n"
        "try:\n    raise ImportError('numpy.core.multiarray failed to import')\n"
        "except ImportError as error:\n    inner = ImportError('initialization failed')\n"
        "    inner.__cause__ = error\n"
        "try:\n    raise inner\nexcept ImportError:\n    raise ImportError('initialization failed')"
    )
    code = f"import gnuradio\ngnuradio.__path__.insert(0, '{tmp_path}')\nimport gnuradio.icm"
    complaint = run(sys.executable, "-c", code).stderr.splitlines()[-1]
    assert "gr-icm cannot load" in complaint
    assert (f"{sys.executable} -m pip install 'numpy<2'" in complaint) == is_numpy
    assert ("install it again" in complaint) != is_numpy
