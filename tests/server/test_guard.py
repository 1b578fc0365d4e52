"""No socket is opened here, whatever address the settings name."""

import pytest
from fastapi.testclient import TestClient

import rnvrp
from rnvrp.server.app import create_app
from rnvrp.server.settings import Limits, ServerSettings

TOKEN = "open-sesame"


def client(**settings):
    return TestClient(create_app(ServerSettings(warm=False, **settings)), base_url="http://127.0.0.1:3000")


@pytest.fixture(scope="module")
def local():
    return client(limits=Limits(body=1000), allowed_hosts=("routes.test",))


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"host": "LOCALHOST:8080"}, 200),
        ({"host": "[::1]:3000"}, 200),
        ({"host": "routes.test"}, 200),
        ({"origin": "http://127.0.0.1:3000"}, 200),
        ({"origin": "https://routes.test"}, 200),
        ({"sec-fetch-site": "cross-site", "sec-fetch-mode": "navigate"}, 200),
        ({"host": "other.test"}, 403),
        ({"host": "other.test", "origin": "http://other.test"}, 403),
        ({"host": "127.0.0.1.other.test"}, 403),
        ({"host": "localhost:1@other.test"}, 403),
        ({"host": "192.0.2.1"}, 403),
        ({"host": ""}, 403),
        ({"origin": "http://other.test"}, 403),
        ({"origin": "http://127.0.0.1:3001"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-mode": "no-cors"}, 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused(local, headers, status):
    response = local.get("/jobs", headers=headers)
    assert response.status_code == status
    assert "access-control-allow-origin" not in response.headers


def test_a_large_body_is_refused_with_or_without_its_length(local):
    for content in (b" " * 1001, iter([b" " * 600] * 2)):
        response = local.post("/", content=content)
        assert (response.status_code, response.json()["code"]) == (413, 4)
    assert local.post("/", content=b" " * 1000).status_code == 400


@pytest.mark.parametrize(
    "settings", [{"host": "0.0.0.0"}, {"host": ""}, {"host": "192.0.2.1"}, {"token": "a"}]
)
def test_another_address_needs_a_sound_token(settings):
    with pytest.raises(rnvrp.InputError, match="token"):
        ServerSettings(**settings)


def test_the_token_opens_every_route_but_health_to_programs_and_browsers():
    public = client(host="0.0.0.0", token=TOKEN)
    assert public.get("/health").status_code == 200
    for headers in ({}, {"authorization": "Bearer wrong"}, {"authorization": "é".encode()}):
        for method, path in (("GET", "/"), ("POST", "/"), ("GET", "/openapi.json"), ("GET", "/jobs?token=x")):
            assert public.request(method, path, headers=headers).status_code == 401
    for shown in (f"Bearer {TOKEN}", TOKEN):
        assert public.get("/jobs", headers={"authorization": shown, "host": "192.0.2.1"}).status_code == 200
    assert public.get("/jobs", headers={"authorization": TOKEN, "host": "other.test"}).status_code == 403

    browser = {"headers": {"accept": "text/html"}, "follow_redirects": False}
    entered = public.get(f"http://127.0.0.1:3000//other.test/?a=1&token={TOKEN}", **browser)
    assert (entered.status_code, entered.headers["location"]) == (303, "/other.test/?a=1")
    assert "HttpOnly" in entered.headers["set-cookie"]
    assert public.get("/jobs").status_code == 200
