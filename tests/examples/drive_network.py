# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses a compiled example of a network link, in an empty network namespace. Prints JSON."""

import contextlib
import json
import os
import random
import socket
import struct
import sys
import time

from support import processes
from support.processes import PATIENCE

NEAR, FAR = "192.0.2.1", "192.0.2.2"
ECHO_SERVER = """
import signal, socket
server = socket.create_server(("", 5000))
print("listening", flush=True)
link, _ = server.accept()
link.sendall(link.makefile("rb").read())
signal.pause()  # the namespace, and what it has yet to send, would go with this process
"""


def ip(words, *before):
    return processes.run([*before, "ip", *words.split()]).stdout


@contextlib.contextmanager
def started(command, sign):
    # In this process's group and on its standard error, so that the test can end it and quote it.
    with processes.started(command, start_new_session=False, stderr=None) as process:
        process.line_with(sign)
        yield process


def udp(script):
    sent = [random.Random(n).randbytes(size) for n, size in enumerate([1, 4095, 9, *[1316] * 40])]
    with (
        socket.socket(type=socket.SOCK_DGRAM) as own,
        started([sys.executable, script], "go on to"),
    ):
        listeners = processes.run(["ss", "-Hnul", "sport = 52001"]).stdout
        own.bind(("127.0.0.1", 52002))
        own.settimeout(PATIENCE)
        whole = 0
        for datagram in sent:
            own.sendto(datagram, ("127.0.0.1", 52001))
            whole += own.recv(65536) == datagram
    return {"whole": whole, "listens on": listeners.split()[3]}


def tunnel(script):
    sent = random.Random(1).randbytes(50_000)
    with (
        started([sys.executable, script], "are joined"),
        started(["unshare", "-n", sys.executable, "-c", ECHO_SERVER], "listening") as far,
    ):
        ip(f"link set icm1 netns {far.pid}")
        for name, own, peer, place in [
            ("icm0", NEAR, FAR, []),
            ("icm1", FAR, NEAR, ["nsenter", "-n", "-t", str(far.pid)]),
        ]:
            ip(f"address add {own} peer {peer} dev {name}", *place)
            ip(f"link set {name} up", *place)
        with socket.create_connection((FAR, 5000), PATIENCE) as link:
            link.sendall(sent)
            link.shutdown(socket.SHUT_WR)
            echoed = link.makefile("rb").read(len(sent))
    return {"echoed": len(echoed) if echoed == sent else 0}


def round_trip(link, numbers, size):
    """Seconds from an ICMP echo request of so many bytes, with its IP header, to the reply."""
    # As ping does, it goes on after a loss: a radio in real time drops what a stalled host misses.
    for number in numbers:
        body = struct.pack(">HH", 1, number) + random.Random(number).randbytes(size - 28)
        checksum = -(0x0800 + int.from_bytes(body, "big")) % 0xFFFF
        begun = time.monotonic()
        link.sendto(struct.pack(">HH", 0x0800, checksum) + body, (FAR, 0))
        with contextlib.suppress(TimeoutError):
            while link.recv(2048)[24:] != body:
                pass
            return time.monotonic() - begun
    raise TimeoutError("the far station does not answer")


def station(script, rate, *sizes):
    def command(tx_freq, rx_freq):
        tuning = ["--tx-freq", tx_freq, "--rx-freq", rx_freq, "--samp-rate", rate]
        radio = ["--args", "type=icm_virtual,profile=b210"]
        return ["env", f"TMPDIR={os.getcwd()}", sys.executable, script, *radio, *tuning]

    with (
        started(command("915M", "925M"), "sends on"),
        started(["unshare", "-n", *command("925M", "915M")], "sends on") as far,
        socket.socket(type=socket.SOCK_RAW, proto=socket.IPPROTO_ICMP) as link,
    ):
        for own, peer, place in [
            (NEAR, FAR, []),
            (FAR, NEAR, ["nsenter", "-n", "-t", str(far.pid)]),
        ]:
            ip(f"address add {own} peer {peer} dev icm0", *place)
            ip("link set icm0 up", *place)
        link.settimeout(5)
        numbers = iter(range(len(sizes) + 4))
        return [round_trip(link, numbers, int(size)) for size in sizes]


assert ip("link show up") == "", "this must run in a network namespace of its own"
ip("link set lo up")
print(json.dumps({"udp": udp, "tunnel": tunnel, "station": station}[sys.argv[1]](*sys.argv[2:])))
