"""What a reload does to tokens, and what it tells the operator."""

import os
import queue
import signal
import unittest
from unittest import mock

import grpc

from servers import ADMIN_TOKEN, FEED_TOKEN, READ_TOKEN, Server, ServerTest, wait_for


def corridor(name: str, positions: dict[str, int], more: str = "") -> str:
    stations = ", ".join(f'{{id = "{station}", position_m = {position}, lanes = 2}}'
                         for station, position in positions.items())
    return f'[[corridor]]\nid = "{name}"\nstation = [{stations}]\n{more}\n'


def reload(server: Server, last_words: str = "reloaded") -> str:
    """Returns what it logs."""
    before = len(server.log())
    server.signal(signal.SIGHUP)
    wait_for(lambda: last_words in server.log()[before:], "the reload")
    return server.log()[before:]


class Reload(ServerTest):
    def test_it_lists_what_has_changed(self) -> None:
        config, tokens = self.scratch / "roads.toml", self.tokens_file()
        same = corridor("same", {"a": 0, "b": 500})
        config.write_text(same + corridor("a1", {"a": 0, "b": 500, "c": 900})
                          + corridor("gone", {"a": 0, "b": 500}))
        server = self.serve("--config", config, "--tokens", tokens)
        self.assertIn("nothing has changed", reload(server))
        config.write_text(same + corridor("a1", {"a": 0, "b": 510, "d": 1000}, "wait_s = 60")
                          + corridor("new", {"a": 0, "b": 500}))
        tokens.write_text(f"read,feed {READ_TOKEN}\n")
        log = reload(server)
        for line in ('corridor "a1" updated: station "b" changed, station "d" added, '
                     'wait_s is now 60, station "c" removed', 'corridor "new" created',
                     'corridor "gone" has left the config file',
                     "tokens: 0 added, 2 revoked, 1 with other roles"):
            self.assertIn(line, log)
        self.assertNotIn("same", log)

    def test_a_revoked_token_ends_its_open_streams_and_no_others(self) -> None:
        tokens = self.tokens_file()
        server = self.serve("--tokens", tokens)
        channel = self.enterContext(
            grpc.insecure_channel(server.grpc, [("grpc.enable_http_proxy", 0)]))
        subscribe = channel.unary_stream("/tailback.v1.Tailback/Subscribe")
        revoked, kept = (subscribe(b"", timeout=60, metadata=[("authorization", f"Bearer {token}")])
                         for token in (READ_TOKEN, ADMIN_TOKEN))
        requests: queue.Queue[bytes | None] = queue.Queue()
        self.addCleanup(requests.put, None)
        feed = channel.stream_stream("/tailback.v1.Tailback/StreamIngest")(
            iter(requests.get, None), timeout=60,
            metadata=[("authorization", f"Bearer {FEED_TOKEN}")])
        requests.put(b"")
        for stream in revoked, kept, feed:
            next(stream)
        tokens.write_text(f"admin {ADMIN_TOKEN}\n")
        reload(server)
        requests.put(b"")
        for stream in revoked, feed:
            self.assertRaises(grpc.RpcError, list, stream)
            self.assertEqual(stream.code(), grpc.StatusCode.UNAUTHENTICATED)
        self.assertTrue(kept.is_active())

    def test_a_tokens_file_that_all_can_read_gets_a_warning(self) -> None:
        tokens = self.tokens_file()
        tokens.chmod(0o640)
        server = self.serve("--tokens", tokens)
        self.assertNotIn("every user", server.log())
        tokens.chmod(0o644)
        self.assertIn("readable by every user", reload(server))
        self.assertIn("readable by every user", self.serve("--tokens", tokens).log())

    def test_it_says_that_a_systemd_credential_cannot_change(self) -> None:
        with mock.patch.dict(os.environ, CREDENTIALS_DIRECTORY=str(self.scratch)):
            server = self.serve("--tokens", self.tokens_file())
        wait_for(lambda: "LoadCredential" in server.log(), "the warning at start-up")
        self.assertIn("takes a restart", reload(server, "stays as it was"))


if __name__ == "__main__":
    unittest.main()
