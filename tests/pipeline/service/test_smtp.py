import base64

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from stopbook import InputError, PassingFault
from stopbook.pipeline.config.service import MailSettings
from stopbook.pipeline.service.smtp import PASSWORD_VARIABLE, compose, send

from .conftest import Mailbox


def post(tmp_path, port, subject="Report", **keys):
    given = {"host": "127.0.0.1", "port": port, "from": "a@example.com", "to": "b@example.com", "security": "none"}
    settings, accepted = MailSettings.model_validate(given | keys), []
    (tmp_path / "report.pdf").write_bytes(b"%PDF")
    send(settings, compose(settings, subject, "Text", tmp_path / "report.pdf", "id"), settings.to, accepted.append)
    return accepted


@pytest.fixture
def guarded():
    box = Mailbox()
    controller = Controller(
        box,
        hostname="127.0.0.1",
        port=box.port,
        server_hostname="localhost",
        ready_timeout=60,
        auth_require_tls=False,
        authenticator=lambda *given: AuthResult(success=given[-1].password == b"right", handled=False),
    )
    controller.start()
    yield box
    controller.stop()


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_password_comes_from_the_environment_and_stays_out_of_messages(guarded, tmp_path, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "hunter2")
    with pytest.raises(InputError, match=PASSWORD_VARIABLE) as raised:
        post(tmp_path, guarded.port, user="mill")
    assert "hunter2" not in str(raised.value)
    monkeypatch.setenv(PASSWORD_VARIABLE, "right")
    assert (post(tmp_path, guarded.port, user="mill"), len(guarded.messages)) == ([{}], 1)


def test_server_with_no_tls_gets_nothing_unless_that_is_allowed(mailbox, tmp_path):
    with pytest.raises(InputError, match="security"):
        post(tmp_path, mailbox.port, security="starttls")
    assert mailbox.messages == []


def test_subject_stays_text(mailbox, tmp_path):
    encoded = "=?utf-8?b?" + base64.b64encode(b"x\r\nBcc: c@example.com").decode() + "?="
    post(tmp_path, mailbox.port, f"Сегежа {encoded}")
    (message,) = mailbox.messages
    assert (message["Subject"].replace("\u200b", ""), message["Bcc"]) == (f"Сегежа {encoded}", None)


def test_stopped_server_is_a_passing_fault(tmp_path):
    box = Mailbox()
    controller = Controller(box, hostname="127.0.0.1", port=box.port, server_hostname="localhost", ready_timeout=60)
    controller.start()
    controller.stop()
    with pytest.raises(PassingFault):
        post(tmp_path, box.port)
