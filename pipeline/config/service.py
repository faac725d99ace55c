"""The plant file's `[service]` table."""

import ipaddress
import re
from datetime import datetime
from email.errors import HeaderParseError
from email.headerregistry import Address
from typing import Annotated, Literal, Self, get_args
from urllib.parse import urlsplit

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...models.settings import NonNegative, Positive, SettingsTable
from ...stats.timeline.period import Length
from ..reading.settings import Texts


def _valid_cron(text: str) -> str:
    remedy = 'write minute, hour, day, month and weekday, as in "0 6 * * mon"'
    if len(text.split()) != 5:
        raise ValueError(f'"{text}" is no schedule: {remedy}')
    try:
        next(CronSim(text, datetime(2000, 1, 1)))
    except (CronSimError, StopIteration) as error:
        raise ValueError(f'"{text}" is no schedule ({str(error).lower() or "it never comes"}): {remedy}') from None
    return text


def _valid_address(text: str) -> str:
    try:
        return Address(addr_spec=text).addr_spec
    except (HeaderParseError, IndexError, ValueError):
        raise ValueError(f"{text!r} is no mail address: write it as name@example.com") from None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _private_url(text: str) -> str:
    url = urlsplit(text)
    encrypted = url.scheme == "https" or (url.scheme == "http" and is_loopback(url.hostname or ""))
    if not encrypted or not url.hostname or url.port == 0 or url.username or not re.fullmatch("[!-~]+", text):
        raise ValueError("write it as https://HOST/PATH, since the client's secret is sent there")
    return text


AlertKind = Literal["unusual_week", "long_stop", "new_finding", "silent_source"]
Cron = Annotated[str, AfterValidator(_valid_cron)]
MailAddress = Annotated[str, AfterValidator(_valid_address)]
Addresses = Annotated[
    tuple[MailAddress, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]


class OAuth2Settings(SettingsTable):
    token_url: Annotated[str, AfterValidator(_private_url)]
    client_id: Annotated[str, Field(min_length=1)]
    scope: str = "https://outlook.office365.com/.default"


class MailSettings(SettingsTable):
    host: Annotated[str, Field(min_length=1)]
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    user: str | None = None
    sender: MailAddress = Field(alias="from")
    to: Annotated[Addresses, Field(min_length=1)]
    oauth2: OAuth2Settings | None = None

    @model_validator(mode="after")
    def _token_stays_private(self) -> Self:
        if self.oauth2 and self.security == "none" and not is_loopback(self.host):
            raise ValueError('oauth2 would send its token in clear: set security to "starttls" or "tls"')
        return self


class AlertSettings(SettingsTable):
    kinds: tuple[AlertKind, ...] = get_args(AlertKind)
    long_stop_hours: Annotated[Positive, Field(le=1e5)] = 8
    silent_days: Annotated[Positive, Field(le=1e4)] | None = None
    to: Annotated[Addresses, Field(min_length=1)] | None = None


class ServiceSettings(SettingsTable):
    """Paths begin at the plant file's folder."""

    inbox: str = "inbox"
    watch: Texts = ()
    settle_seconds: NonNegative = 30
    ingest: Cron = "*/10 * * * *"
    reports: dict[Length, Cron] = Field(default_factory=lambda: {"week": "0 6 * * mon", "month": "0 6 1 * *"})
    query_seconds: Annotated[Positive, Field(le=86_400)] = 300
    round_minutes: Positive = 60
    dask: str | None = None
    mail: MailSettings | None = None
    alerts: AlertSettings | None = None

    @model_validator(mode="after")
    def _alerts_can_be_mailed(self) -> Self:
        if self.alerts and self.alerts.to and self.mail is None:
            raise ValueError("[service.alerts] has addresses in `to`: add [service.mail], which names the server")
        return self
