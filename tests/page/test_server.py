"""The server's guards, and how `smat ui` starts and stops."""

import http.client
import importlib.util
import json
import os
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest
from conftest import EXAMPLES
from served import served

from smat._command.main import main

pytest.importorskip("starlette")
from smat._page.server.guard import Keys


@pytest.fixture(scope="module")
def address():
    with served(EXAMPLES / "antenna.s1p", "--band", "840-900MHz") as printed:
        yield urlsplit(printed)


def ask(address, path, body=None, **headers):
    connection = http.client.HTTPConnection(address.hostname, address.port)
    connection.request("GET" if body is None else "POST", path, body, headers)
    with connection.getresponse() as response:
        return response.status, response.read(), response.headers


def test_every_address_needs_the_token(address):
    assert address.hostname == "127.0.0.1"
    assert len(address.path) > 30
    for path in ("", "view", "main.js", "plotly.min.js", "files/match.json"):
        status, _, headers = ask(address, address.path + path)
        assert status == 200
        assert "default-src 'none'" in headers["Content-Security-Policy"]
        for start in ("/", address.path[:-2] + "/", address.path[:-1] + "x/", "/%C3%A9/"):
            assert ask(address, start + path)[0] == 403
    assert ask(address, "/do/undo", "{}")[0] == 403


def test_another_host_or_origin_is_refused(address):
    own = f"localhost:{address.port}"
    undo = address.path + "do/undo"
    assert ask(address, undo, "{}", Host=own, Origin=f"http://{own}")[0] == 200
    assert ask(address, address.path, Host=f"rebound.example:{address.port}")[0] == 403
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{address.port + 1}"):
        assert ask(address, undo, "{}", Origin=origin)[0] == 403


def test_only_the_pages_own_files_are_served(address):
    for path in ("../server.py", "%2e%2e%2fserver.py", "files/..%2fserver.py", "files/other.csv"):
        assert ask(address, address.path + path)[0] in (400, 404)


def test_an_upload_past_the_limit_is_refused(address):
    path = address.path + "upload?into=load&name=huge.s1p"
    status, text, _ = ask(address, path, b"", **{"Content-Length": str((64 << 20) + 1)})
    assert (status, b"limit of 64 MiB" in text) == (413, True)
    unstated = (bytes(1 << 20) for _ in range(65))
    assert ask(address, path, unstated)[0] == 413


@pytest.mark.parametrize(
    ("action", "body"),
    [
        ("remove", "[1]"),
        ("remove", "{"),
        ("remove", '{"place": "1"}'),
        ("remove", '{"place": -1}'),
        ("choose", '{"rival": 99}'),
        ("add", '{"place": 0, "connection": "across", "kind": "L"}'),
        ("turn", '{"slider": "9-0-None", "position": 1, "gesture": ""}'),
        ("enter", '{"flag": "--output", "entry": "x.cir"}'),
        ("set", '{"name": "arcs", "entry": "yes"}'),
        ("drag_band", '{"low": NaN, "high": 1, "adds": false}'),
        ("confirm", '{"name": "nothing.s1p", "parts": "series 0R"}'),
    ],
)
def test_a_malformed_action_is_refused_in_words(address, action, body):
    status, text, _ = ask(address, f"{address.path}do/{action}", body)
    assert status == 400
    assert json.loads(text)["error"]


def test_the_address_for_the_browser_works_once():
    keys = Keys(8050)
    ticket = urlsplit(keys.one_time_address()).path.strip("/")
    assert ticket != keys.token
    assert [keys.redeem("other"), keys.redeem(ticket), keys.redeem(ticket)] == [False, True, False]


def test_it_listens_where_it_is_told_or_says_why_not(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["ui", "--no-browser", "--listen", str(port)]) == 2
    assert f"cannot listen on port {port}" in capsys.readouterr().err
    with served("--listen", port) as printed:
        assert urlsplit(printed).port == port


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.s1p"], "missing.s1p"),
        (["50", "--band", "loud"], "not a frequency"),
        (["50", "--band", "1GHz", "--robust"], "needs --tolerance"),
        (["--watch", "nowhere"], "no folder"),
        (["--listen", "70000"], "65535"),
        (["50", "--json"], "--json"),
    ],
)
def test_bad_arguments_end_it_as_they_end_match(arguments, message, capsys):
    assert main(["ui", "--no-browser", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_without_the_extra_it_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert main(["ui"]) == 2
    assert 'pip install ".[ui]"' in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without notice")
def test_it_opens_the_browser_and_leaves_no_copies_behind(tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(
        f'#!/bin/sh\necho "$1" > "{opened}.part"; /bin/mv "{opened}.part" "{opened}"\n'
    )
    browser.chmod(0o755)
    environment = {**os.environ, "TMPDIR": str(tmp_path), "BROWSER": str(browser)}
    command = [sys.executable, "-m", "smat", "ui"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            printed = urlsplit(server.stdout.readline().split()[-1])
            for _ in range(600):
                time.sleep(0 if opened.exists() else 0.05)
            once = urlsplit(opened.read_text().strip())
            assert ask(once, once.path)[2]["Location"] == printed.path != once.path
            assert ask(once, once.path)[0] == 403
            ask(printed, printed.path + "upload?into=load&name=../../a.s1p", b"text")
            assert len([*tmp_path.glob("smat-*/*/a.s1p")]) == 1
        finally:
            server.terminate()
    assert server.returncode == 0
    assert not [*tmp_path.glob("smat-*")]
