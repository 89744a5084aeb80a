"""The explorer without a browser: its guard, its scenes and its worker."""

import http.client
import queue
import re
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

import hta
from hta.config.study import load_study
from hta.explorer.layers import LAYERS
from hta.explorer.scene import scene_of
from hta.explorer.server import STANDARD_MAP, described
from hta.explorer.start import Orbit
from hta.explorer.worker import Failure, Worker
from tests.studies import ROOT

SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def test_only_its_owner_gets_in():
    explorer = hta.explore(**STANDARD_MAP | {"iterations": 10})
    url = urlsplit(explorer.url)

    def status(path, **headers):
        connection = http.client.HTTPConnection(url.hostname, url.port)
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status

    try:
        own = (one for one in psutil.Process().net_connections() if one.laddr.port == url.port)
        assert {one.laddr.ip for one in own} == {"127.0.0.1"}
        assert status(url.path) == status(url.path, Host="localhost:9999") == 200
        for path in ("/", "/ws", "/static/js/bokeh.min.js", url.path[:-2] + "/"):
            assert status(path) == status(path, **SOCKET) == 403
        assert status(url.path, Host="example.org") == 403
        for origin in ("http://example.org", "http://127.0.0.1:1", "null"):
            assert status(url.path, Origin=origin) == 403
            assert status(f"{url.path}ws", Origin=origin, **SOCKET) == 403
    finally:
        explorer.close()
    with pytest.raises(ConnectionRefusedError):
        status(url.path)


def test_it_calls_the_public_api_only():
    for path in (ROOT / "hta/explorer").glob("*.py"):
        assert not re.findall(r"(?:from|import) hta\.(?!explorer)", path.read_text("utf-8"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("example", ["tongues", "henon", "froeschle", "henon_heiles", "karate"])
def test_an_examples_views_are_valid_configs(example):
    path = ROOT / f"workflow/examples/{example}.yaml"
    scene = scene_of(next(iter(load_study(path).sweeps.values())).describe())
    for layer in LAYERS:
        text = replace(scene, layer=layer, texts=scene.texts | {"angle": "1"}).config({})
        sweep = load_study(path, text=text).sweeps["view"]
        assert layer in sweep.variables and sweep.points.count * sweep.parameters.count == 500**2


def test_a_left_view_is_dropped_and_a_peak_is_the_rotation():
    scene, results = scene_of(described(STANDARD_MAP)), queue.Queue()
    worker = Worker(results.put)
    worker.show(replace(scene, length=10**6))  # Its last picture would take minutes.
    assert not results.get(timeout=300).is_final
    # Without a kick, x turns by y at each step.
    texts = scene.texts | {"observable": "cos(2pi x)"}
    worker.show(replace(scene, length=400, parameters={"eps": 0}, start=(0, 0.3141), texts=texts))
    while not isinstance(orbit := results.get(timeout=300), Orbit):
        assert not isinstance(orbit, Failure)
    worker.close()
    assert float(orbit.peaks[0][0]) == pytest.approx(0.3141, abs=1e-5)
    np.testing.assert_allclose(orbit.points[0][:3], [0, 0.3141, 0.6282])
