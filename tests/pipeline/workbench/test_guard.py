"""These requests go to the application in this process, and to no socket."""

import pytest

from stopbook.pipeline.workbench import guard

from .logs import coded_rows, text_of


@pytest.mark.parametrize("path", ["/", "/import", "/version", "/static/pages.js", "/published/index.html", "/none"])
def test_nothing_is_given_without_the_token(stranger, path):
    assert stranger.get(path).status_code == 401
    assert stranger.get(path, token="sécret").status_code == 401
    assert stranger.client.get(path, headers={"Cookie": "stopbook_8123=guess"}).status_code == 401
    assert not stranger.client.cookies


def test_nothing_is_changed_without_the_token(stranger):
    assert stranger.client.post("/language", data={"language": "ru"}).status_code == 401
    assert not stranger.plant.exists()


def test_the_token_earns_a_cookie_that_no_script_or_other_site_gets(stranger):
    first = stranger.get("/", token="secret")
    assert {"HttpOnly", "SameSite=Strict"} <= set(first.headers["set-cookie"].split("; "))
    assert "default-src 'none'" in first.headers["content-security-policy"]
    assert "secret" not in first.text
    assert stranger.get("/import").status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.invalid:8123"},
        {"Host": "127.0.0.1:8124"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:8124"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_another_host_or_origin_is_refused_even_with_the_cookie(desk, headers):
    assert desk.client.post("/language", data={"language": "ru"}, headers=headers).status_code == 403
    assert not desk.plant.exists()
    own = {"Origin": "http://127.0.0.1:8123", "Sec-Fetch-Site": "same-origin"}
    assert desk.client.post("/language", data={"language": "ru"}, headers=own).status_code == 200


@pytest.mark.parametrize("declares_length", [True, False])
def test_an_upload_over_the_limit_is_refused(desk, monkeypatch, declares_length):
    monkeypatch.setattr(guard, "MOST_UPLOADED_BYTES", 5000)
    request = desk.client.build_request("POST", "/import/files", files={"files": ("log.csv", text_of(coded_rows()))})
    body = request.read() if declares_length else iter([request.read()])
    answer = desk.client.post("/import/files", content=body, headers={"Content-Type": request.headers["content-type"]})
    assert answer.status_code == 413
    assert desk.workspace.pending.files == []


@pytest.mark.parametrize("name", ["../../log.csv", "C:\\exports\\log.csv"])
def test_an_upload_keeps_only_its_own_name_and_leaves_no_file(desk, tmp_path, name):
    desk.offer(text_of(coded_rows()), name)
    assert [each.name for each in desk.workspace.pending.files] == ["log.csv"]
    assert desk.get("/import").status_code == 200
    assert list(tmp_path.iterdir()) == []


def test_only_published_files_are_given_out(desk, tmp_path):
    (tmp_path / "published").mkdir()
    for name in ("index.html", "published/index.html", "published/notes.txt"):
        (tmp_path / name).write_text(name)
    assert desk.get("/published/index.html").text == "published/index.html"
    for path in ("/published/notes.txt", "/published/%2e%2e/index.html", "/static/base.html", "/stops/x", "/docs"):
        assert desk.get(path).status_code == 404
