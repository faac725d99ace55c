"""A message by SMTP."""

import os
import smtplib
import ssl
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate
from pathlib import Path

from ...errors import InputError, PassingFault
from ...reports.publish.atomic_folder import newest_content
from ..config.service import MailSettings
from .oauth2 import access_token, client_secret

PASSWORD_VARIABLE = "STOPBOOK_SMTP_PASSWORD"
FIRST_FINAL_CODE = 500
"""SMTP's codes below this ask the sender to try again later."""
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_TIMEOUT_SECONDS = 60


def compose(settings: MailSettings, subject: str, text: str, pdf: Path | None, identity: str) -> EmailMessage:
    """The same `identity` gives the same Message-ID, by which mail systems drop a second copy."""
    message = EmailMessage()
    message["From"] = settings.sender
    message["To"] = ", ".join(settings.to)
    # A line break would begin another header, and "=?" an encoded word.
    message["Subject"] = " ".join(subject.split()).replace("=?", "=\u200b?")
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = f"<{identity}@stopbook.invalid>"
    message.set_content(text, cte="quoted-printable")
    if pdf:
        name = f"report-{pdf.parent.name}.pdf"
        message.add_attachment(newest_content(pdf), maintype="application", subtype="pdf", filename=name)
    return message


def check_credentials(settings: MailSettings) -> None:
    if settings.oauth2:
        client_secret()
        if not (settings.user or settings.sender).isascii():
            raise InputError("SMTP takes only ASCII in [service.mail] user.")
        return
    password = os.environ.get(PASSWORD_VARIABLE, "")
    if settings.user and not password:
        raise InputError(f"[service.mail] has a user: put the password in the environment, as {PASSWORD_VARIABLE}.")
    if settings.user and not (settings.user + password).isascii():
        raise InputError(f"SMTP takes only ASCII in [service.mail] user and in {PASSWORD_VARIABLE}.")


def send(
    settings: MailSettings, message: EmailMessage, to: Sequence[str], accepted: Callable[[dict[str, int]], None]
) -> None:
    """Call `accepted`, with the code of each address that was refused, the moment the server has taken the message."""
    check_credentials(settings)
    token = access_token(settings.oauth2) if settings.oauth2 else None
    try:
        with closing(_connect(settings)) as server:
            if settings.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if token:
                _present_token(server, settings.user or settings.sender, token)
            elif settings.user:
                server.login(settings.user, os.environ[PASSWORD_VARIABLE])
            refused = server.send_message(message, to_addrs=to)
            accepted({address: code for address, (code, _) in refused.items()})
            with suppress(OSError):
                server.quit()
    except smtplib.SMTPAuthenticationError as error:
        what = "the token for this user" if token else f"the user or the password in {PASSWORD_VARIABLE}"
        raise _refusal(settings, error.smtp_code, what) from None
    except smtplib.SMTPRecipientsRefused as error:
        code = min(code for code, _ in error.recipients.values())
        raise _refusal(settings, code, ", ".join(error.recipients)) from None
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


def _present_token(server: smtplib.SMTP, user: str, token: str) -> None:
    """By XOAUTH2, in which a challenge is a refusal that waits for an empty line."""
    server.ehlo_or_helo_if_needed()
    server.auth("XOAUTH2", lambda challenge=None: f"user={user}\1auth=Bearer {token}\1\1" if challenge is None else "")


def _refusal(settings: MailSettings, code: int, what: str) -> Exception:
    kind = InputError if code >= FIRST_FINAL_CODE else PassingFault
    return kind(f"The mail server {settings.host} refused {what} (code {code}). Check [service.mail].")
