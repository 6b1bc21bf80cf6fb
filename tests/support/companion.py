# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion without its window."""

import functools
import runpy

from gnuradio import gr
from gnuradio.grc.core.platform import Platform
from support import processes
from support.project import ROOT

EXAMPLES = ROOT / "examples"


@functools.cache
def platform():
    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    loaded = Platform(version=gr.version(), version_parts=parts, prefs=gr.prefs())
    loaded.build_library()
    return loaded


class Editor:
    """An empty flowgraph, to place blocks on."""

    def __init__(self):
        self.flowgraph = platform().make_flow_graph()
        self.flowgraph.import_data(
            platform().parse_flow_graph(platform().config.default_flow_graph)
        )
        self.edit(self.flowgraph.options_block, id="built", generate_options="no_gui")

    def place(self, block_id, name="block", **parameters):
        return self.edit(self.flowgraph.new_block(block_id), id=name, **parameters)

    def edit(self, block, **parameters):
        for key, value in parameters.items():
            block.params[key].set_value(value)
        self.flowgraph.rewrite()
        self.flowgraph.validate()
        return block

    def build(self, folder):
        """Generates the flowgraph's Python, and returns an instance of its class."""
        generator = platform().Generator(self.flowgraph, str(folder))
        generator.write()
        return runpy.run_path(generator.file_path)["built"]()


def complaints(block):
    """What makes a block red, apart from ports that are not connected."""
    return "\n".join(text for text in block.get_error_messages() if "not connected" not in text)


def compiled(folder, *names):
    """The script that grcc makes of each example."""
    sources = [EXAMPLES / f"{name}.grc" for name in names]
    processes.run(["grcc", "-o", folder, *sources])
    return [folder / f"{name}.py" for name in names]
