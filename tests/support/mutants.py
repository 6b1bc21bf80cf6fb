# SPDX-License-Identifier: GPL-3.0-or-later
"""Damages a file in many seeded ways, and gives each to an app, under caps on memory and CPU time.

    python3 mutants.py FILE COUNT SEED APP OPTION...

Prints a line of JSON for each. Each runs in a fork, which spares the app's imports.
"""

import importlib
import json
import os
import random
import re
import resource
import signal
import sys
from pathlib import Path

MEMORY_BYTES = 1 << 30
CPU_SECONDS = 20
IDLE_SECONDS = 120
ODD_VALUES = [b"-1", b"0", b"0.5", b"1e-300", b"1e300", b"9" * 18, b"9" * 400, b"70000", b"NaN"]
ODD_VALUES += [b"null", b"true", b"[]", b"{}", b'""', b'"\\u0000\\n"', b'"\\ud800"', b"[[1]]"]
JSON_VALUE = re.compile(rb'(?<=[:\[,])\s*(-?\d[\d.e+-]*|"[^"]*"(?!:)|true|false|null|\[[^][]*\])')


def mutant(data, rng):
    values = list(JSON_VALUE.finditer(data)) if data.startswith(b"{") else []
    if values and rng.random() < 0.8:
        # By key, or the points of one codebook would crowd out all else.
        keyed = [value for value in values if data[value.start() - 1] == ord(":")]
        start, end = rng.choice(rng.choice([values, keyed, keyed])).span()
        return data[:start] + rng.choice(ODD_VALUES) + data[end:]
    # Headers and directories are at the ends.
    reach = rng.randrange(min(len(data), rng.choice([64, 200, 1200, len(data)])))
    at = rng.choice([reach, reach, len(data) - 1 - reach])
    before, after = data[:at], data[at + 1 :]
    return rng.choice(
        [
            *(before + bytes([byte]) + after for byte in (0, 0x7F, 0xFF, rng.randrange(256))),
            before + bytes([data[at] ^ 1 << rng.randrange(8)]) + after,
            before + b"\xff" * 8 + after[7:],
            before + after,
            before,
        ]
    )


def outcome(main, arguments):
    if (child := os.fork()) == 0:
        status = 1
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            os.dup2(os.open("errors", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
            used = int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])
            if "asan" not in os.environ.get("LD_PRELOAD", ""):
                resource.setrlimit(resource.RLIMIT_DATA, ((used << 10) + MEMORY_BYTES,) * 2)
            resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS,) * 2)
            signal.alarm(IDLE_SECONDS)
            status = main(arguments)
        except SystemExit as ending:
            status = ending.code
        except BaseException:
            sys.excepthook(*sys.exc_info())
        finally:
            sys.stderr.flush()
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return {"status": status, "said": Path("errors").read_text(errors="replace").splitlines()}


if __name__ == "__main__":
    path, count, seed, app, *options = sys.argv[1:]
    main = importlib.import_module(f"gnuradio.icm.cli.{app}").main
    whole, rng = Path(path).read_bytes(), random.Random(f"{path} {seed}")
    for number in range(int(count)):
        Path(path).write_bytes(mutant(whole, rng) if number else whole)
        print(json.dumps({"mutant": number, **outcome(main, options)}), flush=True)
    Path(path).write_bytes(whole)
