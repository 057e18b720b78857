"""A W&B server on loopback, for the real client to talk to.

Its answers follow what wandb-core asks and parses: `runbranch` for resuming, `filestream` for
rows, and `clients/retry_policy.go` for the statuses that it retries.
"""

import base64
import gzip
import json
import re
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

KEY = "0123456789abcdef0123456789abcdef01234567"
VIEWER = {"id": "u", "entity": "team", "username": "team", "flags": "{}", "teams": {"edges": []}}


@dataclass
class Run:
    name: str
    project: str
    config: str = "{}"
    summary: str = "{}"
    lines: list[str] = field(default_factory=list)
    exit_code: int | None = None

    @property
    def rows(self):
        return [json.loads(line) for line in self.lines]

    def resume_status(self):
        return {
            "id": self.name,
            "name": self.name,
            "displayName": self.name,
            "config": self.config,
            "summaryMetrics": self.summary,
            "historyLineCount": len(self.lines),
            "historyTail": json.dumps(self.lines[-1:]),
            "eventsLineCount": 0,
            "eventsTail": "[]",
            "logLineCount": 0,
            "tags": [],
            "wandbConfig": '{"t": {}}',
        }

    def stream(self, request):
        files = request.get("files", {})
        if history := files.get("wandb-history.jsonl"):
            offset = history["offset"]
            self.lines[offset : offset + len(history["content"])] = history["content"]
        if summary := files.get("wandb-summary.json"):
            self.summary = summary["content"][-1]
        self.exit_code = request.get("exitcode", self.exit_code)


class Refusal(Exception):
    def __init__(self, status, message=None):
        self.status = status
        self.message = message or HTTPStatus(status).phrase


class MockWandb(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.environment = {"WANDB_BASE_URL": self.url, "WANDB_API_KEY": KEY}
        self.calls = defaultdict(list)
        self.runs = {}
        self.files = {}
        self.key = KEY
        self.deleted = set()
        self.status = None
        """If set, the answer to everything."""
        self.status_for_rows = None
        self.throttled = 0
        """So many of the next requests get a 429."""
        self.refusals = 0
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def delete(self, run_id):
        del self.runs[run_id]
        self.deleted.add(run_id)

    def admit(self, authorization):
        if self.status:
            raise Refusal(self.status)
        if self.throttled:
            self.throttled -= 1
            raise Refusal(429)
        if authorization != "Basic " + base64.b64encode(f"api:{self.key}".encode()).decode():
            raise Refusal(401, "user is not logged in")

    def stream(self, run_id, request):
        if self.status_for_rows:
            raise Refusal(self.status_for_rows)
        self.runs[run_id].stream(request)

    def answer(self, query, given):
        operation = re.search(r"(?:query|mutation) (\w+)", query)[1]
        self.calls[operation].append(given)
        name = given.get("name")
        if operation == "RunResumeStatus":
            return {
                "model": {"bucket": self.runs[name].resume_status() if name in self.runs else None}
            }
        if operation == "UpsertBucket":
            return {"upsertBucket": self._upsert(name, given)}
        stored = [file["name"] for file in given.get("input", {}).get("artifactFiles", [])]
        answers = {
            "viewer": VIEWER,
            "serverInfo": {"features": []},
            "project": {"internalId": "p", "artifact": None},
            "createRunFiles": {
                "uploadHeaders": [],
                "files": [self._file(file, given.get("run")) for file in given.get("files") or []],
            },
            "createArtifact": {"artifact": {"id": "a", "state": "PENDING", "artifactSequence": {}}},
            "createArtifactManifest": {
                "artifactManifest": {"id": "m", "file": self._file("manifest", "artifacts")}
            },
            "createArtifactFiles": {
                "files": {"edges": [{"node": self._file(file, "artifacts")} for file in stored]}
            },
            "commitArtifact": {"artifact": {"id": "a", "digest": "d"}},
            "upsertView": {"view": {"id": "v", "name": name}, "inserted": True},
        }
        return {key: answer for key, answer in answers.items() if key in query}

    def _upsert(self, run_id, given):
        if run_id in self.deleted:
            raise Refusal(409, f"run {run_id} was previously created and deleted")
        inserted = run_id not in self.runs
        if inserted:
            self.runs[run_id] = Run(name=given["displayName"], project=given["project"])
        run = self.runs[run_id]
        run.config = given.get("config") or run.config
        project = {"id": "p", "name": run.project, "entity": {"id": "e", "name": "team"}}
        bucket = {"id": run_id, "name": run_id, "displayName": run.name, "project": project}
        return {"bucket": bucket | {"historyLineCount": len(run.lines)}, "inserted": inserted}

    def _file(self, name, folder):
        return {
            "id": name,
            "name": name,
            "uploadUrl": f"{self.url}/{folder}/{name}",
            "uploadHeaders": [],
            "artifact": {"id": "a"},
        }


class _Handler(BaseHTTPRequestHandler):
    def do_PUT(self):
        self.server.files[unquote(self.path)] = self._body()
        self._reply(200, {})

    def do_POST(self):
        body = self._body()
        answer = {}
        try:
            self.server.admit(self.headers.get("Authorization"))
            if self.path == "/graphql":
                request = json.loads(body)
                answer["data"] = self.server.answer(
                    request["query"], request.get("variables") or {}
                )
            elif self.path.endswith("file_stream"):
                self.server.stream(self.path.split("/")[-2], json.loads(body))
        except Refusal as refusal:
            self.server.refusals += 1
            self._reply(refusal.status, {"errors": [{"message": refusal.message}]})
        else:
            self._reply(200, answer)

    def _body(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        return gzip.decompress(body) if self.headers.get("Content-Encoding") == "gzip" else body

    def _reply(self, status, value):
        body = json.dumps(value).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        if status == 429:
            self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
