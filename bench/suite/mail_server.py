"""A mail server that accepts everything, and notes when each recipient's mail came."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from socketserver import StreamRequestHandler, ThreadingTCPServer


class MailServer(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Session)
        self.arrivals: defaultdict[str, list[float]] = defaultdict(list)
        self.url = f"smtp://127.0.0.1:{self.server_address[1]}"

    def first_arrival(self, address: str) -> float:
        deadline = time.monotonic() + 60
        while not self.arrivals.get(address):
            if time.monotonic() > deadline:
                raise RuntimeError(f"no mail came for {address}")
            time.sleep(0.01)
        return self.arrivals[address][0]


class Session(StreamRequestHandler):
    server: MailServer

    def handle(self) -> None:
        recipient = ""
        self.wfile.write(b"220 bench\r\n")
        for line in self.rfile:
            if line.startswith(b"RCPT"):
                recipient = line.decode().partition("<")[2].partition(">")[0]
            elif line.startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                if b".\r\n" in self.rfile:
                    self.server.arrivals[recipient].append(time.monotonic())
            self.wfile.write(b"250 ok\r\n")


@contextmanager
def mail_server() -> Iterator[MailServer]:
    with MailServer() as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
