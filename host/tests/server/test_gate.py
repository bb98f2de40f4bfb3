"""Who gets in, and with what."""

import hashlib
import http.client
import re

import pytest
import trustme

from somnolog.errors import UsageError
from somnolog.server.running import Setup
from somnolog.server.web import throttle
from somnolog.server.web.app import ROUTERS

ROUTES = [
    (method, re.sub("{.*?}", "1", route.path))
    for router in ROUTERS
    for route in router.routes
    for method in route.methods
    if route.path != "/sign-in"
]


def csrf_in(page):
    return re.search('name="csrf" value="(.*?)"', page.text)[1]


def sign_in(browser, token, **form):
    form |= {"csrf": csrf_in(browser.get("/sign-in")), "token": token}
    return browser.post("/sign-in", data=form)


def offer(client, files):
    """Uploads by hand, under any names."""
    listed = [
        {"name": name, "size": len(data), "sha256": hashlib.sha256(data).hexdigest()}
        for name, data in files.items()
    ]
    for file, data in zip(listed, files.values(), strict=True):
        client.put(f"/api/uploads/{file['sha256']}?size={len(data)}&offset=0", data=data)
    return client.post("/api/uploads", json={"inputs": [listed]})


def test_every_route_needs_an_account_and_a_console_can_only_upload(site):
    assert len(ROUTES) > 12
    for method, path in [*ROUTES, ("GET", "/docs"), ("GET", "/api/nothing")]:
        answer = site.stranger().request(method, path)
        asked_in = answer.status_code == 303 and answer.headers["Location"].startswith("/sign-in")
        assert answer.status_code == 401 or (asked_in and "/api/" not in path), path
        refused = site.console.request(method, path).status_code == 403
        assert refused != path.startswith("/api/uploads"), path


def test_a_browser_signs_in_and_out_and_its_forms_need_their_own_secret(site):
    browser, other = site.stranger(), site.stranger()
    assert browser.post("/sign-in", data={"token": site.ann.token}).status_code == 403
    answer = sign_in(browser, site.ann.token, then="//elsewhere.invalid/")
    assert (answer.status_code, answer.headers["Location"]) == (303, "/")
    assert {"HttpOnly", "SameSite=lax"} <= set(answer.headers["Set-Cookie"].split("; "))
    page, cookie = browser.get("/"), browser.cookies["somnolog"]
    assert page.headers["Cache-Control"] == "no-store"
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    sign_in(other, site.bob.token)
    foreign = csrf_in(other.get("/"))
    for method, path in ROUTES:
        for form in ({}, {"csrf": foreign}) * (method != "GET"):
            assert browser.request(method, path, data=form).status_code == 403, path
    assert browser.post("/sign-out", data={"csrf": csrf_in(page)}).status_code == 303
    assert browser.get("/api/studies", cookies={"somnolog": cookie}).status_code == 401


def test_revoking_takes_effect_at_once_also_in_a_browser(either, somnolog):
    client, browser = either.account("Leaver"), either.stranger()
    sign_in(browser, client.token)
    assert [each.get("/api/studies").status_code for each in (client, browser)] == [200, 200]
    somnolog("account", "revoke", "Leaver", "--data", either.data)
    assert [each.get("/api/studies").status_code for each in (client, browser)] == [401, 401]


def test_failures_are_slowed_then_barred_then_forgotten(monkeypatch):
    now_s = [0]
    monkeypatch.setattr(throttle, "monotonic", lambda: now_s[0])
    slow = throttle.Throttle()
    pauses_s, bars_s = zip(*((slow.fail("a"), slow.barred_s("a")) for _ in range(30)), strict=True)
    assert (pauses_s[0], pauses_s[-1]) == (0.1, 2) and slow.barred_s("b") == 0
    assert bars_s[:7] == (0, 0, 0, 0, 2, 4, 8) and bars_s[-1] == 300
    now_s[0] = 900
    assert (slow.fail("a"), slow.barred_s("a")) == (0.1, 0)


def test_an_uploaded_name_is_no_path_and_a_header_reaches_no_other_file(site, new_night, tmp_path):
    target = tmp_path / "planted.csv"
    for name in (str(target), f"../../../../../../../..{target}", "C:\\a\\planted.csv"):
        row = site.settled(offer(site.console, {name: new_night().read_bytes()}).json()["study"])
        assert (row["name"], row["state"]) == ("planted", "analysed") and not target.exists()
    (outside := tmp_path / "other.dat").write_bytes(bytes(2000))
    header = f"r 1 100 1000\n{outside} 16 200 16 0 0 0 0 ECG\n".encode()
    row = site.settled(offer(site.console, {"r.hea": header}).json()["study"])
    assert row["error"].startswith("r.hea needs other.dat, which is not beside it")


@pytest.mark.parametrize(
    ("method", "path"),
    [("POST", "/upload"), ("POST", "/api/uploads"), ("PUT", f"/api/uploads/{'a' * 64}")],
)
def test_too_much_is_refused_before_it_is_read(site, method, path):
    connection = http.client.HTTPConnection(site.url.removeprefix("http://"), timeout=30)
    connection.request(method, path, headers={**site.ann.headers, "Content-Length": 17 << 20})
    assert connection.getresponse().status == 413


def test_so_is_a_body_that_does_not_state_its_size(site):
    endless = (b" " * 1024 for _ in range(300))
    assert site.console.post("/api/uploads", data=endless).status_code == 413


@pytest.mark.parametrize(
    ("manifest", "status"),
    [
        ({"inputs": []}, 422),
        ({"inputs": [[{"name": "a", "size": 1, "sha256": "../a"}]]}, 422),
        ({"inputs": [[{"name": "a", "size": 17 << 20, "sha256": "a" * 64}]]}, 413),
        *(
            ({"inputs": [[{"name": "a", "size": 1, "sha256": "a" * 64}]], "reading": reading}, 422)
            for reading in ({"magic": 1}, {"rate_hz": "fast"}, {"rate_hz": -1})
        ),
    ],
)
def test_a_wrong_offer_gets_a_reason(site, manifest, status):
    answer = site.console.post("/api/uploads", json=manifest)
    assert answer.status_code == status and answer.json()["detail"]


def test_off_loopback_it_wants_tls(tmp_path):
    with pytest.raises(UsageError, match="--certificate and --key, or --behind-proxy"):
        Setup("0.0.0.0")
    assert Setup("0.0.0.0", proxy="127.0.0.1").encrypted and not Setup("::1").encrypted


def test_a_server_with_a_certificate_behind_a_proxy(
    start_site, somnolog, new_night, tmp_path, monkeypatch
):
    authority, trusted, pem = trustme.CA(), tmp_path / "ca.pem", tmp_path / "server.pem"
    authority.cert_pem.write_to_path(trusted)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    options = "--certificate", pem, "--behind-proxy", "--memory-limit", 5
    with start_site(tmp_path, *options) as site:
        site.url = site.ann.url = site.url.replace("http", "https")
        monkeypatch.setenv("SOMNOLOG_TOKEN", site.console.token)
        send = "send", new_night(), "--to", site.url
        assert "is not trusted" in somnolog(*send).err
        monkeypatch.setenv("SSL_CERT_FILE", str(trusted))
        assert somnolog(*send).status == 0

        guesser, reviewer = site.stranger(), site.stranger()
        guesser.verify = reviewer.verify = site.ann.verify = str(trusted)
        guesser.headers["X-Forwarded-For"] = "127.0.0.9"
        tokens = [site.console.token, *"abcd", site.ann.token]
        assert [sign_in(guesser, token).status_code for token in tokens] == [*[401] * 5, 429]
        assert "Secure" in sign_in(reviewer, site.ann.token).headers["Set-Cookie"]
        assert "max-age" in reviewer.get("/").headers["Strict-Transport-Security"]
        assert somnolog("audit", "--data", site.data).out.count("127.0.0.9,failed sign-in") == 5
        assert "took more than 5 MiB of memory" in site.settled(1)["error"]
