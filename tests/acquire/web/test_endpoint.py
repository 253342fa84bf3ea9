import pytest

from acquire.errors import InputError
from acquire.setup.reading import read_setup
from acquire.web.endpoint import Endpoint, find_endpoint
from tests.support.setups import write_setup

TOKEN = "0123456789abcdef"


def test_the_server_is_off_unless_asked_for(tmp_path):
    assert find_endpoint(None, read_setup(write_setup(tmp_path))) is None


@pytest.mark.parametrize(
    ("text", "host"),
    [("81", "127.0.0.1"), (":81", "127.0.0.1"), ("localhost:81", "localhost"), ("[::1]:81", "::1")],
)
def test_loopback_needs_no_token(text, host):
    assert find_endpoint(text) == Endpoint(host, 81)


@pytest.mark.parametrize(
    "text", ["", "http", "65536", "-1", "::1:80", "http://localhost:80", "localhost", "８０"]
)
def test_a_bad_address_is_refused(text):
    with pytest.raises(InputError, match=r"--serve: .* is not \[HOST:\]PORT"):
        find_endpoint(text)


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]", "192.0.2.1", "localhost.example"])
def test_anywhere_else_needs_a_token(host, monkeypatch):
    monkeypatch.setenv("EMF_TOKEN", "")
    with pytest.raises(InputError, match="needs a token"):
        find_endpoint(f"{host}:81")
    monkeypatch.setenv("EMF_TOKEN", TOKEN)
    endpoint = find_endpoint(f"{host}:81")
    assert endpoint.token == TOKEN
    assert TOKEN not in repr(endpoint)


def test_the_option_replaces_the_address_of_the_setup_and_keeps_its_token(tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", encoding="utf-8-sig")
    setup = read_setup(write_setup(tmp_path, server={"host": "0.0.0.0", "token_file": "token"}))
    assert find_endpoint(None, setup) == Endpoint("0.0.0.0", 8080, TOKEN)
    assert find_endpoint("81", setup) == Endpoint("127.0.0.1", 81, TOKEN)


@pytest.mark.parametrize("content", [None, "", "hunter2", "two words make no token"])
def test_a_token_file_without_a_token_is_refused_and_not_quoted(content, tmp_path, monkeypatch):
    if content is not None:
        (tmp_path / "secret").write_text(content, encoding="utf-8")
    monkeypatch.setenv("EMF_TOKEN_FILE", str(tmp_path / "secret"))
    with pytest.raises(InputError, match="secret") as refusal:
        find_endpoint("81")
    assert not content or content not in str(refusal.value)


def test_a_token_may_not_stand_in_the_setup(tmp_path):
    with pytest.raises(InputError, match="must not stand in a setup") as refusal:
        read_setup(write_setup(tmp_path, server={"token": TOKEN}))
    assert TOKEN not in str(refusal.value)
