"""The process that stands for a fork of forking.py. Usage: SOCKET ARGUMENTS"""

import json
import os
import signal
import socket
import sys

server = socket.socket(socket.AF_UNIX)
server.connect(sys.argv[1])
socket.send_fds(server, [b" "], [0, 1, 2])
server.sendall(json.dumps([sys.argv[2:], os.getcwd(), dict(os.environ)]).encode() + b"\n")  # noqa: PTH109
for passed_on in (signal.SIGINT, signal.SIGTERM):
    signal.signal(passed_on, lambda number, _: server.send(bytes([number])))
code = int(server.recv(16))
sys.exit(code if code >= 0 else 128 - code)
