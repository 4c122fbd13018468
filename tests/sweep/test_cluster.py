"""On a real Dask cluster of two processes, which listens on 127.0.0.1 only."""

import importlib
import json
import os
import signal
import socket

import numpy as np
import pytest

import kermack as km
from kermack.cli.app import main
from kermack.progress import Progress

distributed = pytest.importorskip("distributed")

VARY = {"r0": [-1, *np.linspace(1, 3, 199)], "generation_time.mean": np.linspace(5, 7, 40)}
LONGEST_SECONDS = 240

pytestmark = pytest.mark.filterwarnings("ignore:40 of 8,000 members")


@pytest.fixture(scope="module", autouse=True)
def deadline():
    usual = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("The cluster took too long."))
    signal.setitimer(signal.ITIMER_REAL, LONGEST_SECONDS, 10)
    yield
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, usual)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("dask"),
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as connected:
        yield connected


def test_the_results_are_those_of_threads(flu, client):
    local = km.sweep(flu, VARY, until=100)
    assert km.sweep(flu, VARY, until=100, scheduler=client).identical(local)
    assert client.status == "running"


def test_a_model_with_a_function_travels(flu, client):
    model = flu.replace(contact=lambda time: 1 / (1 + time / 100))
    options = {"vary": {"r0": [2, 3]}, "until": 50, "trajectories": True}
    local = km.sweep(model, **options)
    assert km.sweep(model, **options, scheduler=client).identical(local)


def test_the_command_takes_an_address(client, capsys, monkeypatch):
    monkeypatch.setattr(Progress, "log", False)
    words, printed = ["sweep", "sir", "--vary", "r0=1.5:3:4", "--json"], []
    for more in ([], ["--scheduler", client.scheduler.address]):
        assert main(words + more) == 0
        printed.append(json.loads(capsys.readouterr().out))
    assert printed[0] == printed[1]


def test_it_survives_the_loss_of_a_worker(flu, client, monkeypatch):
    local, victims = km.sweep(flu, VARY, until=100), [*client.run(os.getpid).values()][:1]

    def kill_one(progress, fraction):
        assert fraction < 1 or not victims
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(Progress, "update", kill_one)
    assert km.sweep(flu, VARY, until=100, scheduler=client).identical(local)


def test_an_address_where_nothing_listens(flu, monkeypatch):
    monkeypatch.setattr(importlib.import_module("kermack.sweep.workers"), "CONNECT_SECONDS", 0.2)
    with socket.socket() as held:  # bound, so the port is nobody else's, but not listening
        held.bind(("127.0.0.1", 0))
        with pytest.raises(km.InputError, match="Cannot reach a Dask scheduler"):
            km.sweep(flu, {"r0": [2]}, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")


@pytest.mark.parametrize("scheduler", ["", 8786])
def test_what_is_no_address(flu, scheduler):
    with pytest.raises(km.InputError, match="not a Dask client or an address"):
        km.sweep(flu, {"r0": [2]}, scheduler=scheduler)
