"""Just enough of a W&B server, on loopback, for the real client to talk to."""

import gzip
import json
import re
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

KEY = "0123456789abcdef0123456789abcdef01234567"


class MockWandb(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.environment = {"WANDB_BASE_URL": self.url, "WANDB_API_KEY": KEY}
        self.calls = defaultdict(list)
        self.history = defaultdict(list)
        self.files = {}
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def answer(self, operation, given):
        self.calls[operation].append(given)
        project = {"id": "p", "name": "tusp-rllib", "entity": {"id": "e", "name": "team"}}
        run = {"id": given.get("name"), "name": given.get("name"), "project": project}
        names = given.get("files") or []
        stored = [it["name"] for it in given.get("input", {}).get("artifactFiles", [])]

        def file(name, folder):
            return {
                "id": name,
                "name": name,
                "uploadUrl": f"{self.url}/{folder}/{name}",
                "uploadHeaders": [],
                "artifact": {"id": "a"},
            }

        viewer = {
            "id": "u",
            "entity": "team",
            "username": "team",
            "flags": "{}",
            "teams": {"edges": []},
        }
        return {
            "viewer": viewer,
            "serverInfo": {"features": []},
            "model": {"bucket": None},
            "project": {"internalId": "p", "artifact": None},
            "upsertBucket": {"bucket": run, "inserted": True},
            "createRunFiles": {
                "uploadHeaders": [],
                "files": [file(n, given.get("run")) for n in names],
            },
            "createArtifact": {"artifact": {"id": "a", "state": "PENDING", "artifactSequence": {}}},
            "createArtifactManifest": {
                "artifactManifest": {"id": "m", "file": file("manifest", "artifacts")}
            },
            "createArtifactFiles": {
                "files": {"edges": [{"node": file(n, "artifacts")} for n in stored]}
            },
            "commitArtifact": {"artifact": {"id": "a", "digest": "d"}},
            "upsertView": {"view": {"id": "v", "name": given.get("name")}, "inserted": True},
        }


class _Handler(BaseHTTPRequestHandler):
    def _body(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        return gzip.decompress(body) if self.headers.get("Content-Encoding") == "gzip" else body

    def _reply(self, value):
        body = json.dumps(value).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def do_PUT(self):
        self.server.files[unquote(self.path)] = self._body()
        self._reply({})

    def do_POST(self):
        body = self._body()
        if self.path == "/graphql":
            request = json.loads(body)
            operation = re.search(r"(?:query|mutation) (\w+)", request["query"])[1]
            answer = self.server.answer(operation, request.get("variables") or {})
            return self._reply({"data": {k: v for k, v in answer.items() if k in request["query"]}})
        if self.path.endswith("file_stream"):
            lines = json.loads(body).get("files", {}).get("wandb-history.jsonl", {})
            self.server.history[self.path.split("/")[-2]] += map(
                json.loads, lines.get("content", [])
            )
        return self._reply({})

    def log_message(self, *_):
        pass
