import socket
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from stopbook import InputError
from stopbook.pipeline.service.web import web_server


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    published = home / "published"
    for name in ("index.html", "2026/report.html", "2026/report.pdf"):
        (published / name).parent.mkdir(parents=True, exist_ok=True)
        (published / name).write_text(name)
    for name in ("index.html", "published/stopbook.db", "published/.half-made/report.html"):
        (home / name).parent.mkdir(exist_ok=True)
        (home / name).write_text("secret")
    (published / "outside").symlink_to(home)
    (published / "report.xlsx").symlink_to(published / "stopbook.db")

    with web_server(published, lambda: (False, {"running": False}), "127.0.0.1", 0) as address:

        def request(path, method="GET"):
            with closing(HTTPConnection(urlsplit(address).netloc)) as connection:
                connection.request(method, path.format(home=home))
                answer = connection.getresponse()
                return answer.status, answer.getheader("Location") or answer.read().decode()

        yield request


def test_reports_and_health_are_served(ask):
    assert ask("/") == (200, "index.html")
    assert ask("/2026/report.pdf?x=1") == (200, "2026/report.pdf")
    assert ask("/2026/") == (302, "../2026/report.html")
    assert ask("/health") == (503, '{"running": false}')


@pytest.mark.parametrize(
    "path",
    [
        "/../index.html",
        "/%2e%2e/index.html",
        "/2026/..%2f..%2findex.html",
        "/..%5cindex.html",
        "/{home}/index.html",
        "/outside/index.html",
        "/stopbook.db",
        "/report.xlsx",
        "/.half-made/report.html",
        "/%00/index.html",
    ],
)
def test_nothing_else_is_given(ask, path):
    status, body = ask(path)
    assert (status, "secret" in body) == (404, False)


@pytest.mark.parametrize("method", ["PUT", "POST", "DELETE"])
def test_nothing_can_be_changed(ask, method):
    assert (ask("/index.html", method)[0], ask("/")) == (501, (200, "index.html"))


@pytest.mark.skipif(sys.platform != "linux", reason="it simulates Windows with Linux's options")
def test_second_server_cannot_take_the_port_under_windows_rules(tmp_path, monkeypatch):
    """There, SO_REUSEADDR does what SO_REUSEPORT does here."""
    set_option = socket.socket.setsockopt

    def as_on_windows(self, level, option, value):
        if option != socket.SO_EXCLUSIVEADDRUSE:
            set_option(self, level, socket.SO_REUSEPORT if option == socket.SO_REUSEADDR else option, value)

    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", -5, raising=False)
    monkeypatch.setattr(socket.socket, "setsockopt", as_on_windows)
    monkeypatch.setattr(sys, "platform", "win32")
    with (
        web_server(tmp_path, tuple, "127.0.0.1", 0) as address,
        pytest.raises(InputError, match="--port"),
        web_server(tmp_path, tuple, "127.0.0.1", urlsplit(address).port),
    ):
        pass
