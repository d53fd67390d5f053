"""A loopback stand-in for POWER's daily point service. No test may use the real address."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from click.testing import CliRunner

from keras_tsconet.cli import main

PATH = "/api/temporal/daily/point"
REQUIRED = {"parameters", "community", "latitude", "longitude", "start", "end"}
# Each parameter's units, and its value from the day of the month and the latitude.
PARAMETERS = {
    "PRECTOTCORR": ("mm/day", lambda day, lat: day / 10),
    "T2M_MIN": ("C", lambda day, lat: day - lat),
    "T2M_MAX": ("C", lambda day, lat: day + lat),
    "RH2M": ("%", lambda day, lat: 50.0),
    "WD10M": ("Degrees", lambda day, lat: 359.0),
}


def answer(query, server):
    if absent := REQUIRED - set(query):
        return 422, {"detail": [{"loc": ["query", name], "msg": "Field required"} for name in absent]}
    codes, lat, lon = query["parameters"].split(","), float(query["latitude"]), float(query["longitude"])
    faults = [f"One of your parameters is incorrect: {code}." for code in codes if code not in PARAMETERS]
    if "user" in query or abs(lat) > 90 or abs(lon) > 180 or query.get("format") != "JSON":
        faults.append("Bad arguments.")
    if faults:
        return 422, {"header": "The request failed.", "messages": faults}
    days = {f"{day:%Y%m%d}": day.day for day in pd.date_range(query["start"], query["end"])}
    values = {code: {key: PARAMETERS[code][1](day, lat) for key, day in days.items()} for code in codes}
    for code, key in server.gaps:
        values[code][key] = server.fill
    return 200, {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [lon, lat, 100.0]},
        "properties": {"parameter": values},
        "header": {"title": "NASA/POWER Source Native Resolution Daily Data", "fill_value": server.fill},
        "messages": [],
        "parameters": {code: {"units": PARAMETERS[code][0], "longname": code.lower()} for code in codes},
    }


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        self.server.requests.append(query)
        if scripted := self.server.script and self.server.script.pop(0):
            status, headers, body = scripted
            if status is None:  # hang up
                return
        else:
            status, reply = answer(query, self.server) if address.path == PATH else (404, {})
            headers, body = {}, json.dumps(reply).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    """`script` lists (status, headers, body) for the next requests; None in it is an ordinary answer."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.script, running.gaps, running.fill = [], [], [], -999.0
        running.url = f"http://127.0.0.1:{running.server_port}{PATH}"
        thread = threading.Thread(target=running.serve_forever, args=(0.01,))
        thread.start()
        yield running
        running.shutdown()
        thread.join()


@pytest.fixture
def waits(monkeypatch):
    """The sleeps that the client and urllib3 ask for, on a clock that stands still."""
    asked = []
    clock = SimpleNamespace(
        sleep=lambda seconds: seconds and asked.append(seconds), monotonic=lambda: 0, time=lambda: 0
    )
    monkeypatch.setattr("keras_tsconet.io.power.client.time", clock)
    monkeypatch.setattr("urllib3.util.retry.time", clock)
    return asked


@pytest.fixture
def power(server, waits, tmp_path, monkeypatch):
    """Run `tsconet power` against the loopback server, in a folder that holds places.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.csv").write_text("name,lat,lon\nNorth,10,20\n=1+1,-5,350\n")

    def run(*arguments):
        return CliRunner().invoke(
            main, ["power", "--url", server.url, "--start", "2000", "--end", "2000-03", *arguments]
        )

    return run
