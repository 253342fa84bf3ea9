import email
import email.policy
import socketserver
import threading

import pytest

from acquire.errors import InputError
from acquire.station import courier
from tests.support.stations import burst

EXCEEDING = {"sources": burst(100, 300)}
ORDER = [("warning", True), ("exceedance", True), ("exceedance", False), ("warning", False)]


def taken(webhook):
    return [(document["kind"], document["raised"]) for document in webhook.taken]


def test_a_slow_receiver_holds_up_no_sweep_and_refusals_are_retried(run, webhook, monkeypatch):
    monkeypatch.setattr(courier, "_FIRST_RETRY_S", 0.01)
    webhook.gate.clear()
    webhook.statuses += [503, 302]

    def open_at_the_end(item, _):
        if item.t_s > 880 and not webhook.gate.is_set():
            untouched.append(len(webhook.statuses))
            webhook.gate.set()
            while len(webhook.taken) < 4 and next(patience):
                threading.Event().wait(0.01)

    untouched, patience = [], iter(range(1000, -1, -1))
    run(900, watchers=[open_at_the_end], station=webhook.section, **EXCEEDING)
    assert untouched == [2]
    assert taken(webhook) == ORDER


def test_the_queue_outlives_a_restart_and_no_secret_is_kept(run, webhook, tmp_path, caplog):
    (tmp_path / "token").write_text("t0ken-s3cret\n", encoding="utf-8")
    section = {"webhook": {**webhook.section["webhook"], "token": {"file": "token"}}}
    webhook.usual = 500
    run(900, station=section, **EXCEEDING)
    webhook.usual = 200
    run(20, station=section, **EXCEEDING)
    archive = run(20, station=section, **EXCEEDING)
    assert taken(webhook) == ORDER
    assert webhook.authorization == "Bearer t0ken-s3cret"
    assert b"s3cret" not in archive.path.read_bytes()
    assert "HTTP status 500" in caplog.text
    assert "s3cret" not in caplog.text


class Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 test\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.messages.append(email.message_from_bytes(text, policy=email.policy.default))
            self.wfile.write(b"250 ok\r\n")


def test_mail_keeps_the_users_text_as_text(run):
    with socketserver.TCPServer(("127.0.0.1", 0), Mail) as server:
        server.messages = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        section = {
            "id": "Škola =?utf-8?q?=0ABcc:_x@example.org?=\u2028end",
            "email": {
                "host": "127.0.0.1",
                "port": server.server_address[1],
                "security": "none",
                "from": "roof@example.org",
                "to": "duty@example.org",
            },
        }
        run(300, station=section, **EXCEEDING)
        server.shutdown()
    message = server.messages[1]
    assert message["Subject"].startswith("Škola ")
    assert message["Subject"].endswith("RAISED exceedance thermal_e")
    assert (message["To"], message["Bcc"]) == ("duty@example.org", None)
    assert "above its limit of 1" in message.get_content()


MAIL = {"host": "127.0.0.1", "from": "a@example.org", "to": "b@example.org", "user": "a"}


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"webhook": {"url": "http://127.0.0.1/s3cret"}}, "must not stand in a setup"),
        ({"webhook": {"url": {"env": "http://127.0.0.1/s3cret"}}}, "must not stand in a setup"),
        ({"webhook": {"url": {"env": "UNSET_HOOK"}}}, "UNSET_HOOK is empty or not set"),
        ({"webhook": {"url": {"env": "NOT_WEB"}}}, "must look like https"),
        ({"email": {**MAIL, "password": "s3cret"}}, "must not stand in a setup"),
        ({"email": {**MAIL, "password": {"env": "NOT_WEB"}, "security": "none"}}, "in the clear"),
        ({"email": {**MAIL, "to": "a@example.org\nBcc: b@example.org"}}, "not a plain mail address"),
    ],
)
def test_bad_receivers_are_refused_before_a_file_is_made(run, tmp_path, monkeypatch, section, words):
    monkeypatch.setenv("NOT_WEB", "s3cret")
    with pytest.raises(InputError, match=words) as refusal:
        run(10, station=section)
    assert "s3cret" not in str(refusal.value).replace(str(tmp_path), "")
    assert not list(tmp_path.glob("*.emf*"))
