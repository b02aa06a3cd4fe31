import io
import re
import sys

import pytest
from support.commands import csrf_token_in

PASSWORD = "a long pass phrase"


@pytest.fixture
def app(site):
    with site.app() as app:
        yield app


@pytest.fixture
def member(site, app, monkeypatch):
    site.json("users", "add", "Member")
    monkeypatch.setattr(sys, "stdin", io.StringIO(PASSWORD + "\n"))
    site.json("users", "password", "member")


def sign_in(app, name="member", password=PASSWORD, address="127.0.0.1", url="/sign-in"):
    client = app.test_client()
    form = {"name": name, "password": password, "csrf_token": csrf_token_in(client.get(url).text)}
    response = client.post(url, data=form, environ_base={"REMOTE_ADDR": address})
    if response.status_code == 302:
        client.environ_base["HTTP_X_CSRFTOKEN"] = csrf_token_in(client.get("/").text)
    return client, response


def is_signed_in(client):
    return client.get("/account").status_code == 200


def secret_in(response):
    return re.search(r'id="secret" value="([^"]+)"', response.text)[1]


@pytest.mark.usefixtures("member")
def test_only_the_right_password_signs_in(site, app):
    assert is_signed_in(sign_in(app, " MEMBER ")[0])
    site.json("users", "add", "no-password")
    for name, password in (
        ("member", "wrong"),
        ("unknown", PASSWORD),
        ("no-password", ""),
        ("\0", ""),
    ):
        client, response = sign_in(app, name, password)
        assert (response.status_code, is_signed_in(client)) == (403, False)
    assert site.sql("SELECT left(max(password_hash), 10) FROM account") == [("$argon2id$",)]


@pytest.mark.usefixtures("member")
def test_guessing_is_limited_for_a_while(site, app):
    assert [sign_in(app, password="guess")[1].status_code for _ in range(6)] == [403] * 5 + [429]
    assert sign_in(app)[1].status_code == 429
    assert is_signed_in(sign_in(app, address="127.0.0.2")[0])
    site.sql("UPDATE sign_in_attempt SET created_at = now() - interval '16 minutes'")
    assert is_signed_in(sign_in(app)[0])


@pytest.mark.usefixtures("member")
@pytest.mark.parametrize(
    ("wanted", "followed"),
    [
        ("/bin?a=1", "/bin?a=1"),
        ("//x.invalid", "/"),
        ("/\\x.invalid", "/"),
        ("/%09/x.invalid", "/"),
    ],
)
def test_signing_in_leads_on_only_within_this_server(app, wanted, followed):
    assert sign_in(app, url=f"/sign-in?next={wanted}")[1].location == followed


@pytest.mark.usefixtures("member")
def test_sessions_end_on_the_server(site, app):
    first, second = sign_in(app)[0], sign_in(app)[0]
    name = app.config["SESSION_COOKIE_NAME"]
    copied = first.get_cookie(name).value
    first.post("/sign-out")
    first.set_cookie(name, copied)
    assert (is_signed_in(first), is_signed_in(second)) == (False, True)

    third = sign_in(app)[0]
    new = {"password": "another long phrase", "again": "another long phrase"}
    third.post("/account/password", data=new | {"current": "wrong"})
    assert is_signed_in(second)
    third.post("/account/password", data=new | {"current": PASSWORD})
    assert (is_signed_in(second), is_signed_in(third)) == (False, True)

    site.json("users", "change", "member", "--disable")
    assert not is_signed_in(third)
    assert sign_in(app, password=new["password"])[1].status_code == 403
    site.json("users", "change", "member", "--enable")
    assert not is_signed_in(third)


def test_an_administrator_invites_by_a_link_that_works_once(site, app):
    admin = site.signed_in(app, "admin", "--admin")
    link = secret_in(admin.post("/admin/accounts", data={"name": "new"}))
    first, second = app.test_client(), app.test_client()
    second.head(link), first.get(link), second.get(link)
    assert (is_signed_in(first), is_signed_in(second)) == (True, False)
    assert (
        "lock you out"
        in admin.post("/admin/accounts/change", data={"name": "admin"}, follow_redirects=True).text
    )
    admin.post("/admin/accounts/reset", data={"name": "new"})
    assert not is_signed_in(first)


def test_an_api_token_is_stored_hashed_and_works_only_in_the_api(site, app):
    client = site.signed_in(app, "member")
    client.post("/projects", data={"name": "mine"})
    token = secret_in(client.post("/account/tokens", data={"label": "script", "days": 1}))
    assert token not in str(site.sql("SELECT * FROM credential")) + client.get("/account").text
    program = app.test_client()
    program.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"

    def upload():
        return program.post("/api/v1/projects/1/uploads?name=a.mgf", data=b"x").status_code

    assert (upload(), is_signed_in(program)) == (201, False)
    client.post(re.search(r"/account/tokens/\d+/revoke", client.get("/account").text)[0])
    assert upload() == 401


@pytest.mark.parametrize("end", ["expires", "is revoked"])
def test_a_share_link_stops_working_at_once(site, app, end):
    owner, guest = site.signed_in(app, "owner"), app.test_client()
    owner.post("/projects", data={"name": "mine"})
    link = secret_in(owner.post("/projects/1/links", data={"label": "customer", "days": 7}))
    assert "mine" in guest.get(link, follow_redirects=True).text
    if end == "expires":
        site.sql("UPDATE credential SET expires_at = now() WHERE kind = 'share'")
    else:
        site.json(
            "projects",
            "links",
            "mine",
            "--revoke",
            site.json("projects", "links", "mine")["links"][0]["id"],
        )
    assert guest.get("/projects/1").location.startswith("/sign-in")
    assert guest.get(link).status_code == 404


def test_a_project_keeps_an_owner(site, app):
    site.signed_in(app, "first").post("/projects", data={"name": "mine"})
    assert "only owner" in site.error("projects", "revoke", "mine", "first")
    site.json("users", "add", "second")
    site.json("projects", "grant", "mine", "second", "--role", "owner")
    assert site.json("projects", "revoke", "mine", "first")["members"] == [
        {"name": "second", "role": "owner"}
    ]


def test_behind_a_proxy_cookies_are_secure_and_only_its_host_is_served(site):
    with site.app(public_url="https://archive.invalid") as app:
        response = app.test_client().get("https://archive.invalid/sign-in")
        assert app.test_client().get("http://localhost/sign-in").status_code == 400
    flags = {part.strip() for part in response.headers["Set-Cookie"].split(";")}
    assert flags >= {"Secure", "HttpOnly", "SameSite=Lax"}
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]
    assert "no-store" in response.headers["Cache-Control"]
    with site.serving("serve", "--public-url", "https://archive.invalid", "--no-worker") as served:
        assert served["url"] == "https://archive.invalid"
    assert site.sql("SELECT count(*) FROM credential") == [(0,)]
