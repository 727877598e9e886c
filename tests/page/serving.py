"""A folder to annotate in, and the command that serves it."""

import json
import shutil
import subprocess
import sys
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

from helpers import TUTORIAL


def tutorial_folder(folder, is_tagged=True):
    shutil.copytree(TUTORIAL / "text", folder)
    if is_tagged:
        (folder / "annotation").mkdir()
        shutil.copy(TUTORIAL / "words.csv", folder / "annotation")
    return folder


def until(condition, seconds=240):
    """The first run on a machine compiles the kernels."""
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.05)
    return found


def settled(status):
    return until(lambda: not (found := status())["is_learning"] and found)


class Server:
    def __init__(self, folder):
        self.folder, self.own, self.port = folder, folder / "annotation", 0
        self.start()

    def start(self):
        flags = "--lang=en", "--no-browser", f"--port={self.port}"
        line = [sys.executable, "-m", "spacy_induce", "annotate", self.folder, *flags]
        self.process = subprocess.Popen(line, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.port = urlsplit(self.address).port
        assert self.port

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def request(self, path, body=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=240)
        headers = {"Content-Type": "application/json"} | headers
        connection.request("GET" if body is None else "POST", path, body, headers)
        with connection.getresponse() as response:
            response.text = response.read().decode()
        connection.close()
        return response

    def call(self, name, **arguments):
        response = self.request(f"/api/{name}", json.dumps(arguments))
        assert response.status == 200, response.text
        return json.loads(response.text)

    def settle(self):
        return settled(lambda: self.call("status"))
