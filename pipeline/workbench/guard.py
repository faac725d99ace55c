"""Who may speak to the workbench: the browser that was given the token, from the workbench's own pages."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_UPLOADED_BYTES = 200 << 20

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_REFUSALS = {
    401: "Open the whole address that `stopbook ui` printed, with its token.\n"
    "Откройте целиком адрес, который напечатала команда `stopbook ui`, вместе с ключом.",
    403: "The workbench answers only its own pages, at its own address.",
    413: f"The workbench takes at most {MOST_UPLOADED_BYTES >> 20} MB at once.",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        self._cookie = f"stopbook_{port}"  # Cookies are shared between ports, and two workbenches may be open.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request, received = HTTPConnection(scope), 0
        refusal = self._refusal(request)

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MOST_UPLOADED_BYTES:
                raise HTTPException(413, _REFUSALS[413])
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not refusal and "token" in request.query_params:
                    headers.append("Set-Cookie", f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        app = PlainTextResponse(_REFUSALS[refusal], refusal) if refusal else self._app
        await app(scope, receive_within_limit, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> int | None:
        headers = request.headers
        own = f"http://{headers.get('host')}"
        if headers.get("host") not in self._hosts or headers.get("origin", own) != own:
            return 403
        if not self._is_token(request.query_params.get("token")):
            if not self._is_token(request.cookies.get(self._cookie)):
                return 401
            # A page on another port of this computer is "same-site", and so is sent the cookie too.
            if headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
                return 403
        length = headers.get("content-length", "")
        return 413 if length.isdecimal() and int(length) > MOST_UPLOADED_BYTES else None

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())
