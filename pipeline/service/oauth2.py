"""A token for the mail server, by OAuth2's client credentials grant (RFC 6749, section 4.4)."""

import os
import re
import ssl
from http import HTTPStatus

import httpx

from ...errors import InputError, PassingFault
from ..config.service import OAuth2Settings, is_loopback

SECRET_VARIABLE = "STOPBOOK_SMTP_CLIENT_SECRET"
_TIMEOUT_SECONDS = 60
_BEARER_TOKEN = re.compile(r"[!-~]+")
_ERROR_CODE = re.compile(r"[a-z_]{1,40}")


def client_secret() -> str:
    if secret := os.environ.get(SECRET_VARIABLE):
        return secret
    raise InputError(f"[service.mail.oauth2] needs the client's secret in the environment, as {SECRET_VARIABLE}.")


def access_token(settings: OAuth2Settings) -> str:
    """No redirect is followed, and of a refusal only the code is quoted, so the secret goes nowhere else."""
    host = httpx.URL(settings.token_url).host
    form = {"client_id": settings.client_id, "client_secret": client_secret(), "scope": settings.scope}
    try:
        answer = httpx.post(
            settings.token_url,
            data={"grant_type": "client_credentials", **form},
            timeout=_TIMEOUT_SECONDS,
            verify=ssl.create_default_context(),
            trust_env=not is_loopback(host),
        )
    except httpx.HTTPError as error:
        raise PassingFault(f"The token server {host} does not answer: {error}") from None
    if answer.is_server_error or answer.status_code in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS):
        raise PassingFault(f"The token server {host} is busy or at fault (code {answer.status_code}).")
    if answer.is_success and (token := _field(answer, "access_token", _BEARER_TOKEN)):
        return token
    reason = _field(answer, "error", _ERROR_CODE) or f"code {answer.status_code}"
    raise InputError(
        f"The token server {host} gave no token ({reason}). "
        f"Check [service.mail.oauth2], and that the secret in {SECRET_VARIABLE} has not expired."
    )


def _field(answer: httpx.Response, name: str, form: re.Pattern[str]) -> str | None:
    try:
        value = answer.json()[name]
        return value if form.fullmatch(value) else None
    except (KeyError, TypeError, ValueError):
        return None
