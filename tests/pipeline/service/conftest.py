import socket
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller


class Mailbox:
    def __init__(self):
        self.messages, self.answer = [], "250 OK"
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    async def handle_DATA(self, server, session, envelope):
        if self.answer.startswith("250"):
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.answer

    @property
    def settings(self):
        return f"""
            [service.mail]
            host = "127.0.0.1"
            port = {self.port}
            security = "none"
            from = "stopbook@example.com"
            to = ["plant@example.com"]
        """


@pytest.fixture
def mailbox():
    """A real SMTP server on loopback."""
    box = Mailbox()
    controller = Controller(box, hostname="127.0.0.1", port=box.port, server_hostname="localhost", ready_timeout=60)
    controller.start()
    yield box
    controller.stop()
