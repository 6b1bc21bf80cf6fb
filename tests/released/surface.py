# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists what a checkout offers. Run under a release's tools/run, it writes that release's list."""

import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import yaml

APPS = ("ber", "check", "design", "loopback", "probe", "rx", "tx")
# Classes from these are documented, so their methods and attributes are held too.
DOCUMENTED = ("blocks", "modem", "schemes.codebook", "schemes.modes", "schemes.runtime")
DOCUMENTED += ("simulation.link", "simulation.point")


def parameters(thing):
    """Each name, after * or ** or (if it needs its keyword) a dot, and before = if optional."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (ValueError, TypeError):
        return None
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "."}
    return [marks.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty) for p in found]


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("gnuradio.icm")


def public(names):
    return sorted(name for name in set(names) if not name.startswith("_"))


def module_names(module, path, is_documented):
    """What a module defines or exports, with the parameters of whatever can be called."""
    defined = re.findall(r"^(?:def |class )?([A-Za-z]\w*)(?=[(:]| =)", path.read_text(), re.M)
    names = {}
    for name in sorted({*defined, *getattr(module, "__all__", ())} & set(vars(module))):
        thing = getattr(module, name)
        names[name] = parameters(thing) if is_ours(thing) and callable(thing) else None
        if is_documented and is_ours(thing) and inspect.isclass(thing):
            for member in public(m for base in filter(is_ours, thing.__mro__) for m in vars(base)):
                value = getattr(thing, member)
                names[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return names


def python_names(root):
    package, modules = root / "python/icm", {}
    for path in sorted(package.rglob("*.py")):
        parts = path.relative_to(package).with_suffix("").parts
        parts = parts[:-1] if parts[-1] == "__init__" else parts
        if not any(part.startswith("_") for part in parts):
            name = ".".join(("gnuradio.icm", *parts))
            is_documented = ".".join(parts) in DOCUMENTED
            modules[name] = module_names(importlib.import_module(name), path, is_documented)
    return modules


def flags(app):
    parser = importlib.import_module(f"gnuradio.icm.cli.{app}").parser()
    return sorted(flag for action in parser._actions for flag in action.option_strings)


def grc_blocks(root):
    blocks = [yaml.safe_load(path.read_text()) for path in sorted(root.glob("grc/*.block.yml"))]
    return {
        block["id"]: {
            "parameters": [parameter["id"] for parameter in block["parameters"]],
            "message_ports": [
                f"{side} {port['id']}"
                for side in ("inputs", "outputs")
                for port in block.get(side, [])
                if port["domain"] == "message"
            ],
        }
        for block in blocks
    }


def counters():
    icm = importlib.import_module("gnuradio.icm")
    tx, rx = icm.ofdm_tx("psk:2"), icm.ofdm_rx("psk:2")
    counts = {"sent": tx.counts(), "received": rx.counts(), "dropped": rx.dropped()}
    return {name: public(dir(one)) for name, one in counts.items()}


def headers(root):
    return sorted(str(path.relative_to(root / "include")) for path in root.glob("include/**/*.h"))


if __name__ == "__main__":
    checkout = Path(sys.argv[1])
    surface = {
        "python": python_names(checkout),
        "flags": {app: flags(app) for app in APPS},
        "grc": grc_blocks(checkout),
        "counters": counters(),
        "headers": headers(checkout),
    }
    text = json.dumps(surface, indent=1)
    print(re.sub(r"\[[^][{}]*]", lambda found: json.dumps(json.loads(found[0])), text))
