"""A Cashfree that creates orders, at once or after five seconds."""

import asyncio
import json
import multiprocessing
import socket
from collections.abc import Iterator
from contextlib import contextmanager

DELAY_SECONDS = 5


class Cashfree(asyncio.Protocol):
    """It shares the two cores with what is measured, so it reads no more of HTTP than it must."""

    def __init__(self, delay: float) -> None:
        self.delay, self.unread = delay, b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.WriteTransport)
        self.transport = transport

    def data_received(self, data: bytes) -> None:
        self.unread += data
        head, is_whole, body = self.unread.partition(b"\r\n\r\n")
        length = int(head.lower().partition(b"content-length: ")[2].partition(b"\r")[0] or 0) if is_whole else 0
        if not is_whole or len(body) < length:
            return
        self.unread = b""
        made = {"cf_order_id": "1", "order_status": "ACTIVE", "payment_session_id": "session"}
        answer = json.dumps(json.loads(body) | made if body else []).encode()
        response = b"HTTP/1.1 200 OK\r\ncontent-length: %d\r\n\r\n%s" % (len(answer), answer)
        asyncio.get_running_loop().call_later(self.delay, self.transport.write, response)


def _serve(listener: socket.socket, delay: float) -> None:
    async def forever() -> None:
        server = await asyncio.get_running_loop().create_server(lambda: Cashfree(delay), sock=listener)
        await server.serve_forever()

    asyncio.run(forever())


@contextmanager
def provider(delay: float) -> Iterator[int]:
    """Yields its port."""
    with socket.create_server(("127.0.0.1", 0), backlog=128) as listener:
        process = multiprocessing.get_context("fork").Process(target=_serve, args=(listener, delay), daemon=True)
        process.start()
        try:
            yield listener.getsockname()[1]
        finally:
            process.terminate()
            process.join()
