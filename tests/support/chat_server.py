"""A chat-completions server on loopback, which is slow, refuses some calls, gives odd replies, and counts all of it."""

import contextlib
import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

NONSENSE = '=HYPERLINK("x")\r<b>buy?</b> \\input | \x1b[31m'


def completion(content, finish_reason="stop", **more):
    return {"choices": [{"finish_reason": finish_reason, "message": {"role": "assistant", "content": content, **more}}]}


class ChatServer(ThreadingHTTPServer):
    """It buys below the value. ``behaviour`` maps a request's number to 429, a body, or an event to wait for."""

    request_queue_size = 300

    def __init__(self, delay=0.01):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.delay = f"http://127.0.0.1:{self.server_port}/v1", delay
        self.lock, self.behaviour = threading.Lock(), lambda number: None
        self.requests = self.answered = self.in_flight = self.most = 0
        self.keys, self.fields = set(), set()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server, body = self.server, json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        with server.lock:
            server.requests, server.in_flight = server.requests + 1, server.in_flight + 1
            server.most, behaviour = max(server.most, server.in_flight), server.behaviour(server.requests)
            server.keys.add(self.headers["Authorization"])
            server.fields.update(body)
        time.sleep(server.delay)
        if isinstance(behaviour, threading.Event):
            behaviour.wait(120)
        value, price = map(
            float, re.search(r"worth (\S+) to you. It costs (\S+)\.", body["messages"][1]["content"]).groups()
        )
        usual = completion("Buy." if price < value else " SKIP")
        content = json.dumps(behaviour if isinstance(behaviour, dict) else usual).encode()
        with server.lock:
            server.in_flight, server.answered = server.in_flight - 1, server.answered + (behaviour != 429)
        with contextlib.suppress(OSError):  # its client may have been killed
            self.send_response(429 if behaviour == 429 else 200)
            for header in {
                "Content-Type": "application/json",
                "Content-Length": len(content),
                "retry-after-ms": 5,
            }.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def serving(delay=0.01):
    with ChatServer(delay) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
