# SPDX-License-Identifier: GPL-3.0-or-later
# A stub for each file of the bindings.
from ._stubs.apps import *  # noqa: F403
from ._stubs.blocks import *  # noqa: F403
from ._stubs.mode import *  # noqa: F403
from ._stubs.modem import *  # noqa: F403
from ._stubs.scheme import *  # noqa: F403
from ._stubs.trials import *  # noqa: F403

version: str
