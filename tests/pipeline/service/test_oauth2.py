"""Mail by OAuth2, against a token server and a mail server of the test's own, on loopback."""

import base64
import json
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qsl

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from pydantic import ValidationError

from stopbook import InputError, PassingFault
from stopbook.pipeline.config.service import MailSettings
from stopbook.pipeline.service.oauth2 import SECRET_VARIABLE
from stopbook.pipeline.service.smtp import compose, send

from .conftest import Mailbox

SECRET, TOKEN = "s3cret+&=", "eyJ.token"


class Tokens(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.forms.append(dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode())))
        status, answer = self.server.answer
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


class TokenMailbox(Mailbox):
    async def auth_XOAUTH2(self, server, arguments):
        right = base64.b64decode(arguments[1]) == f"user=a@example.com\1auth=Bearer {TOKEN}\1\1".encode()
        if not right:
            await server.challenge_auth('{"status":"401"}')
        return AuthResult(success=right, handled=False)


@pytest.fixture
def tokens(monkeypatch):
    monkeypatch.setenv(SECRET_VARIABLE, SECRET)
    with HTTPServer(("127.0.0.1", 0), Tokens) as server:
        server.forms, server.answer = [], (200, {"access_token": TOKEN, "token_type": "Bearer"})
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def box():
    box = TokenMailbox()
    rules = {"auth_required": True, "auth_require_tls": False, "server_hostname": "localhost", "ready_timeout": 60}
    controller = Controller(box, hostname="127.0.0.1", port=box.port, **rules)
    controller.start()
    yield box
    controller.stop()


pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")


def settings_for(token_url, **keys):
    given = {"host": "127.0.0.1", "from": "a@example.com", "to": "b@example.com", "security": "none"}
    return MailSettings.model_validate(given | keys | {"oauth2": {"token_url": token_url, "client_id": "mill"}})


def post(tokens, box):
    settings = settings_for(f"http://127.0.0.1:{tokens.server_port}/token", port=box.port)
    send(settings, compose(settings, "Subject", "Text", None, "id"), settings.to, lambda _: None)


def test_client_credentials_give_the_token_that_logs_in(tokens, box):
    post(tokens, box)
    form = {"grant_type": "client_credentials", "client_id": "mill", "client_secret": SECRET}
    assert tokens.forms == [form | {"scope": "https://outlook.office365.com/.default"}]
    assert box.recipients == [["b@example.com"]]


@pytest.mark.parametrize(
    ("answer", "kind", "words"),
    [
        ((401, {"error": "invalid_client", "error_description": f"{SECRET} is wrong"}), InputError, "invalid_client"),
        ((400, {"error": SECRET}), InputError, "code 400"),
        ((307, {}), InputError, "code 307"),
        ((200, ["a page"]), InputError, "no token"),
        ((200, {"access_token": "two\r\nlines"}), InputError, "no token"),
        ((200, {"access_token": "eyJ.other"}), InputError, "refused the token"),
        ((429, {}), PassingFault, "429"),
        ((503, {}), PassingFault, "503"),
    ],
)
def test_refusals_are_told_without_the_secret_or_the_token(tokens, box, answer, kind, words):
    tokens.answer = answer
    with pytest.raises(kind, match=words) as raised:
        post(tokens, box)
    assert SECRET not in str(raised.value) and "eyJ" not in str(raised.value)
    assert (len(tokens.forms), box.messages) == (1, [])


def test_missing_secret_is_named(tokens, box, monkeypatch):
    monkeypatch.delenv(SECRET_VARIABLE)
    with pytest.raises(InputError, match=SECRET_VARIABLE):
        post(tokens, box)


def test_settings_that_would_send_a_secret_in_clear_are_refused():
    with pytest.raises(ValidationError, match="https://"):
        settings_for("http://login.invalid/token")
    with pytest.raises(ValidationError, match="in clear"):
        settings_for("https://login.invalid/token", host="mail.invalid")
