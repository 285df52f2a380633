"""What is refused before an upload costs anything."""

import re
import socket

import pytest

from tests.service.running import ADMIN_KEY, PATIENCE

MEGABYTE = 1 << 20


def status_before_the_body(service, path, key, length=30 * MEGABYTE):
    """The body is promised and never sent. A server that starts to read it says 100."""
    lines = [f"POST {path} HTTP/1.1", "Host: sender", f"Content-Length: {length}", "Expect: 100-continue"]
    lines += ["Content-Type: multipart/form-data; boundary=b"]
    if key:
        lines.append(f"Authorization: Bearer {key}")
    with socket.create_connection(("127.0.0.1", service.client.base_url.port), PATIENCE) as connection:
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        return int(connection.makefile("rb").readline().split()[1])


@pytest.mark.slow
def test_no_route_reads_an_upload_from_a_caller_who_may_not_send_it(serve):
    service = serve()
    reader = service.client.post("/v1/keys", json={"name": "reader", "scopes": ["read"]}).json()["key"]
    paths = [
        re.sub("{.*?}", "any", path)
        for path, methods in service.client.get("/openapi.json").json()["paths"].items()
        if "multipart/form-data" in methods.get("post", {}).get("requestBody", {}).get("content", {})
    ]
    assert {"/v1/encode", "/v1/transfers"} <= set(paths)

    for path in paths:
        statuses = [status_before_the_body(service, path, key) for key in ("", "wrong", reader, ADMIN_KEY)]
        assert statuses == [401, 401, 403, 100], path
        assert status_before_the_body(service, path, ADMIN_KEY, 41 * MEGABYTE) == 413


@pytest.mark.slow
@pytest.mark.parametrize("path", ["/v1/encode", "/v1/transfers"])
def test_a_file_is_too_large_from_the_first_byte_over_the_limit(serve, path):
    client = serve().client

    answers = [
        client.post(path, files={"image": bytes(40 * MEGABYTE + more)}) for more in (0, 1, MEGABYTE // 2)
    ]

    assert [(answer.status_code, answer.json()["code"]) for answer in answers] == [
        (422, "bad_picture"),
        (413, "too_large"),
        (413, "too_large"),
    ]
