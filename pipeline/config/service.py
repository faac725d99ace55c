"""The plant file's `[service]` table."""

from datetime import datetime
from email.errors import HeaderParseError
from email.headerregistry import Address
from typing import Annotated, Literal

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BeforeValidator, Field

from ...models.settings import NonNegative, SettingsTable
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


Cron = Annotated[str, AfterValidator(_valid_cron)]
MailAddress = Annotated[str, AfterValidator(_valid_address)]
Addresses = Annotated[
    tuple[MailAddress, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]


class MailSettings(SettingsTable):
    host: Annotated[str, Field(min_length=1)]
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    user: str | None = None
    sender: MailAddress = Field(alias="from")
    to: Annotated[Addresses, Field(min_length=1)]


class ServiceSettings(SettingsTable):
    """Paths begin at the plant file's folder."""

    inbox: str = "inbox"
    watch: Texts = ()
    settle_seconds: NonNegative = 30
    ingest: Cron = "*/10 * * * *"
    reports: dict[Length, Cron] = Field(default_factory=lambda: {"week": "0 6 * * mon", "month": "0 6 1 * *"})
    dask: str | None = None
    mail: MailSettings | None = None
