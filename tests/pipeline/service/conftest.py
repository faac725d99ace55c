import socket
from email import message_from_bytes, policy
from pathlib import Path

import pytest
from aiosmtpd.controller import Controller

from . import rounds


class Mailbox:
    def __init__(self):
        self.messages, self.answer = [], "250 OK"
        self.recipients, self.refusals = [], {}
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if self.answer.startswith("250"):
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
            self.recipients.append(envelope.rcpt_tos)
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


@pytest.fixture
def mill(tmp_path, monkeypatch):
    """The working directory of a service with a monthly report, in the middle of January 2025."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STOPBOOK_DB", raising=False)
    monkeypatch.setitem(rounds.CLOCK, "day", "2025-01-15")
    Path("inbox").mkdir()
    rounds.plant()
