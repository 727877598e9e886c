"""What keeps other sites and other machines away from the user's folder."""

from collections.abc import Awaitable, Callable

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

MOST_BYTES = 1_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(status: int, message: str) -> Response:
    return JSONResponse({"error": message.encode(errors="replace").decode()}, status)


def too_large() -> Response:
    return refusal(413, f"A request may have at most {MOST_BYTES:,} bytes.")


def guard(port: int) -> Callable[..., Awaitable[Response]]:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def dispatch(request: Request, go_on: Callable[..., Awaitable[Response]]) -> Response:
        host, size = request.headers.get("host"), request.headers.get("content-length", "0")
        if host not in hosts or request.headers.get("origin") not in (None, f"http://{host}"):
            response = refusal(403, f"Only the page at http://127.0.0.1:{port} may ask this.")
        elif not size.isdecimal() or len(size) > 9 or int(size) > MOST_BYTES:
            response = too_large()
        else:
            response = await go_on(request)
        response.headers.update(_HEADERS)
        return response

    return dispatch
