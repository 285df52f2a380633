"""Every route of the application, without credentials and with each role and scope."""

import re

import pytest
from starlette.routing import Route

from wirephoto_service.server.app import create_app

PUBLIC = "public"
SIGNED_IN = "signed in"
NEEDS = {
    PUBLIC: """GET / | GET /desk | GET /agent | GET /pages/{} | GET /healthz | GET /readyz
        | GET /phone | GET /phone/designs.zip | GET /phone/centre.json | GET /phone/{}
        | GET /docs | GET /docs/start.js | GET /docs/swagger.js | GET /docs/swagger.css | GET /openapi.json
        | GET /v1/session | POST /v1/session | POST /v1/setup
        | GET /v1/sso/start | GET /v1/sso/callback""",
    SIGNED_IN: """PUT /v1/session/password | DELETE /v1/session | GET /v1/form
        | POST /v1/session/codes | PUT /v1/session/codes | POST /v1/session/codes/off""",
    "send": """GET /v1/designs.zip
        | POST /v1/encode | POST /v1/transfers | GET /v1/transfers | GET /v1/transfers/{}
        | DELETE /v1/transfers/{} | POST /v1/replies
        | POST /v1/parts | POST /v1/barcodes | POST /v1/transfers/{}/ask""",
    "sms": "POST /v1/sms",
    "metrics": "GET /metrics",
    "read": """GET /v1/pictures/{}/close-ups | GET /v1/pictures/{}/close-ups/{}/image
        | GET /v1/pictures | GET /v1/pictures.csv | GET /v1/pictures/{} | GET /v1/pictures/{}/image
        | GET /v1/pictures/{}/portrait | GET /v1/pictures/{}/mask | GET /v1/queue | GET /v1/statistics
        | GET /v1/pictures.xlsx | GET /v1/cases | GET /v1/cases/{} | POST /v1/cases/{}/findings
        | GET /v1/cases.csv | GET /v1/cases.xlsx | GET /v1/pictures/{}/scene
        | GET /v1/rules | GET /v1/alerts | GET /v1/evidence-key
        | GET /v1/pictures/{}/originals/{} | GET /v1/pictures/{}/originals/{}/image""",
    "supervise": """PUT /v1/cases/{}/decision | POST /v1/cases/{}/decision/resend | GET /v1/rates
        | GET /v1/rankings | GET /v1/cases/{}/evidence | GET /v1/originals/shortfalls""",
    "review": """POST /v1/pictures/{}/close-ups
        | POST /v1/cases/{}/decision | DELETE /v1/cases/{}/decision | PUT /v1/pictures/{}/turns
        | POST /v1/queue/next | PUT /v1/pictures/{}/claim | DELETE /v1/pictures/{}/claim
        | POST /v1/pictures/{}/decision | POST /v1/cases/{}/checks | PUT /v1/cases/{}/findings/{}""",
}
"""Whatever is not listed is for administrators, so a new route that is left open fails this test."""

MAY = {
    "administrator": {"send", "sms", "metrics", "read", "review", "supervise", "admin"},
    "supervisor": {"read", "review", "supervise"},
    "reviewer": {"read", "review"},
    "agent": {"send"},
}
KEY_MAY = {scope: {scope} for scope in MAY["administrator"]} | {
    "review": MAY["reviewer"],
    "supervise": MAY["supervisor"],
    "admin": MAY["administrator"],
}


def endpoints(routes):
    for route in routes:
        if isinstance(route, Route):
            yield from ((method, route.path) for method in route.methods - {"HEAD"})
        else:
            yield from endpoints(route.original_router.routes)


@pytest.fixture
def walk(service, store):
    """Gives the routes on which a client was treated otherwise than its scopes say."""
    need = {route.strip(): scope for scope, routes in NEEDS.items() for route in routes.split("|")}
    routes = {
        (method, re.sub(r"\{.*?\}", "{}", path))
        for method, path in endpoints(create_app(service.context).routes)
    }
    assert set(need) <= {" ".join(route) for route in routes}
    # Providers' webhooks have their own secrets, and no key or session may stand in for those.
    webhooks = {route for route in routes if route[1].startswith("/v1/gateways/")}

    def run(client, scopes):
        card, wrong = store(), []
        # Last of all come erasing the card and signing out.
        for method, path in sorted(
            routes, key=lambda route: (route[0] == "DELETE", route[1] == "/v1/session")
        ):
            url = path.replace("{}", "air" if (method, path) in webhooks else card)
            answer = client.request(method, url, json={} if method != "GET" else None)
            needed = need.get(f"{method} {path}", "admin")
            refused = answer.status_code in (401, 403) and answer.json().get("code")
            if (method, path) in webhooks:
                right = answer.is_client_error
            elif path.startswith("/v1/online/"):  # Only a device's own key opens these.
                right = refused == "bad_envelope"
            elif needed == PUBLIC or (scopes is not None and needed in {SIGNED_IN, *scopes}):
                right = refused not in ("signed_out", "forbidden", "csrf") and not answer.is_server_error
            else:
                right = refused == ("signed_out" if scopes is None else "forbidden")
            if not right or "default-src" not in answer.headers["content-security-policy"]:
                wrong.append((method, path, answer.status_code))
        return wrong

    return run


@pytest.mark.slow
def test_without_credentials_and_with_each_role(walk, visitor):
    assert walk(visitor(), None) == []
    for role, scopes in MAY.items():
        assert walk(visitor(role, role), scopes) == [], role


@pytest.mark.slow
def test_with_a_key_of_each_scope(walk, visitor, service):
    for scope, scopes in KEY_MAY.items():
        client = visitor()
        key = service.client.post("/v1/keys", json={"name": scope, "scopes": [scope]}).json()["key"]
        client.headers["Authorization"] = f"Bearer {key}"
        assert walk(client, scopes) == [], scope
