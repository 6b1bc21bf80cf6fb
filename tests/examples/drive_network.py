# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses the compiled icm_udp.grc or icm_tunnel.grc, in an empty network namespace. Prints JSON."""

import contextlib
import json
import random
import socket
import subprocess
import sys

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
    return subprocess.check_output([*before, "ip", *words.split()], text=True)


@contextlib.contextmanager
def started(command, sign):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any(sign in line for line in process.stdout)
            yield process
        finally:
            process.kill()


def udp(script):
    sent = [random.Random(n).randbytes(size) for n, size in enumerate([1, 4095, 9, *[1316] * 40])]
    with (
        socket.socket(type=socket.SOCK_DGRAM) as own,
        started([sys.executable, script], "go on to"),
    ):
        listeners = subprocess.check_output(["ss", "-Hnul", "sport = 52001"], text=True)
        own.bind(("127.0.0.1", 52002))
        own.settimeout(60)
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
        with socket.create_connection((FAR, 5000), 60) as link:
            link.sendall(sent)
            link.shutdown(socket.SHUT_WR)
            echoed = link.makefile("rb").read(len(sent))
    return {"echoed": len(echoed) if echoed == sent else 0}


assert ip("link show up") == "", "this must run in a network namespace of its own"
ip("link set lo up")
print(json.dumps({"udp": udp, "tunnel": tunnel}[sys.argv[1]](sys.argv[2])))
