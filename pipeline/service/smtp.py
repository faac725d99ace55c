"""A finished report by SMTP."""

import os
import smtplib
import ssl
from collections.abc import Callable
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate
from pathlib import Path

from ...errors import InputError, PassingFault
from ..config.service import MailSettings

PASSWORD_VARIABLE = "STOPBOOK_SMTP_PASSWORD"
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_TIMEOUT_SECONDS = 60


def compose(settings: MailSettings, subject: str, text: str, pdf: Path, identity: str) -> EmailMessage:
    """The same `identity` gives the same Message-ID, by which mail systems drop a second copy."""
    message = EmailMessage()
    message["From"] = settings.sender
    message["To"] = ", ".join(settings.to)
    # A line break would begin another header, and "=?" an encoded word.
    message["Subject"] = " ".join(subject.split()).replace("=?", "=\u200b?")
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = f"<{identity}@stopbook.invalid>"
    message.set_content(text, cte="quoted-printable")
    message.add_attachment(
        pdf.read_bytes(), maintype="application", subtype="pdf", filename=f"report-{pdf.parent.name}.pdf"
    )
    return message


def check_password(settings: MailSettings) -> None:
    password = os.environ.get(PASSWORD_VARIABLE, "")
    if settings.user and not password:
        raise InputError(f"[service.mail] has a user: put the password in the environment, as {PASSWORD_VARIABLE}.")
    if settings.user and not (settings.user + password).isascii():
        raise InputError(f"SMTP takes only ASCII in [service.mail] user and in {PASSWORD_VARIABLE}.")


def send(settings: MailSettings, message: EmailMessage, accepted: Callable[[list[str]], None]) -> None:
    """Call `accepted`, with any addresses that were refused, the moment the server has taken the message."""
    check_password(settings)
    try:
        with closing(_connect(settings)) as server:
            if settings.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.user:
                server.login(settings.user, os.environ[PASSWORD_VARIABLE])
            accepted(list(server.send_message(message)))
            with suppress(OSError):
                server.quit()
    except smtplib.SMTPAuthenticationError as error:
        raise _refusal(settings, error.smtp_code, f"the user or the password in {PASSWORD_VARIABLE}") from None
    except smtplib.SMTPRecipientsRefused as error:
        raise _refusal(settings, min(code for code, _ in error.recipients.values()), "every address") from None
    except smtplib.SMTPResponseException as error:
        raise _refusal(settings, error.smtp_code, "the message") from None
    except (smtplib.SMTPNotSupportedError, ssl.SSLCertVerificationError) as error:
        raise InputError(f"The mail server {settings.host} does not suit [service.mail] security: {error}") from None
    except OSError as error:
        raise PassingFault(f"The mail server {settings.host} does not answer: {error}") from None


def _connect(settings: MailSettings) -> smtplib.SMTP:
    port = settings.port or _PORTS[settings.security]
    if settings.security == "tls":
        return smtplib.SMTP_SSL(settings.host, port, timeout=_TIMEOUT_SECONDS, context=ssl.create_default_context())
    return smtplib.SMTP(settings.host, port, timeout=_TIMEOUT_SECONDS)


def _refusal(settings: MailSettings, code: int, what: str) -> Exception:
    """SMTP's codes from 500 on are final."""
    kind = InputError if code >= 500 else PassingFault
    return kind(f"The mail server {settings.host} refused {what} (code {code}). Check [service.mail].")
