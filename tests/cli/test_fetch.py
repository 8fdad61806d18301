"""`wishbench fetch` against a loopback server that holds the competition's files."""

import csv
import json
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from comparisons import wishbench
from oracles import competition_clone, public_models

from wishbench import load_model
from wishbench.models.families.competition import UAI2012, UAI2014

NAMES = ["2bitcomp_5.cnf", "Grids_12"]
ONLY = [word for name in NAMES for word in ("--model", name)]


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    return competition_clone(tmp_path_factory.mktemp("clone"))


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WISHBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)
    return tmp_path / "cache/uai2014"


@pytest.fixture
def server(clone):
    class Handler(SimpleHTTPRequestHandler):
        def copyfile(self, source, target):
            own.asked.append(self.path)
            body = source.read()
            target.write(own.spoil(body) if self.path.endswith("Grids_12.uai") else body)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=clone)) as own:
        own.asked, own.spoil, own.address = [], bytes, f"http://127.0.0.1:{own.server_port}/"
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield own
        own.shutdown()


def test_a_model_is_fetched_once_and_then_has_its_published_value(server, cache, tmp_path):
    generate = ["generate", "--family", "uai2014", "--set", "model=Grids_12", "--json"]
    generate += ["-o", model := tmp_path / "m.uai"]
    assert "run `wishbench fetch uai2014`" in wishbench(*generate, status=2)
    for _ in range(2):
        wishbench("fetch", "uai2014", "--from", server.address, *ONLY)
    assert len(server.asked) == 4
    stated = json.loads(wishbench(*generate))["log_z"]
    found = json.loads(wishbench("logz", model, "--method", "exact", "--json"))["estimate"]
    assert found == pytest.approx(stated, rel=1e-5)
    (cache / "Grids_12.uai").write_text("MARKOV 0 0")
    assert "is damaged" in wishbench(*generate, status=2)
    wishbench("fetch", "uai2014", "--from", server.address, *ONLY)
    wishbench(*generate)


@pytest.mark.parametrize(
    "spoil", [lambda b: b[:-40], lambda b: b[:-2] + b"7\n"], ids=["cut", "bad"]
)
def test_a_spoilt_download_is_refused_and_the_others_are_kept(server, cache, spoil):
    server.spoil = spoil
    printed = wishbench("fetch", "uai2014", "--from", server.address, *ONLY, status=2)
    assert "Grids_12.uai could not be fetched" in printed
    assert {file.name for file in cache.iterdir()} == {f"{NAMES[0]}.uai", f"{NAMES[0]}.uai.evid"}


def test_a_wrong_source_or_name_is_named(server, cache, tmp_path):
    assert "404" in wishbench("fetch", "uai2014", "--from", f"{server.address}x", *ONLY, status=2)
    assert "no folder UAI-2014/PE" in wishbench("fetch", "uai2014", "--from", tmp_path, status=2)
    misspelt = ["--from", server.address, "--model", "linkage12"]
    assert "'linkage_12'?" in wishbench("fetch", "uai2014", *misspelt, status=2)


def test_a_clone_gives_every_model_and_no_contradicted_value_is_stated(clone, cache):
    assert "171 model(s)" in wishbench("fetch", "uai2014", "--from", clone)
    rows = csv.DictReader((public_models() / "uai2014.csv").read_text().splitlines())
    contradicted = {row["name"] for row in rows if row["status"] == "contradicted"}
    contradicted.add("linkage_15")
    assert {name for name, row in UAI2014.catalogue.items() if not row["log_z"]} == contradicted


@pytest.mark.parametrize("inside", ["", "UAI-2012/mpe"], ids=["repository", "files"])
@pytest.mark.parametrize("is_remote", [True, False], ids=["server", "folder"])
def test_uai2012_comes_in_packages(server, clone, cache, inside, is_remote):
    source = f"{server.address}{inside}" if is_remote else clone / inside
    assert f"{len(UAI2012.catalogue)} model(s)" in wishbench("fetch", "uai2012", "--from", source)
    kept = {file.name for file in cache.with_name("uai2012").iterdir()}
    assert kept == {"DBN.tgz", "Grids.tgz", "ProteinProtein.tgz"}


def test_a_model_of_uai2012_is_the_one_in_its_package(clone, cache, tmp_path):
    generate = ["generate", "--family", "uai2012", "--set", "model=grid20x20.f10", "--json"]
    generate += ["-o", tmp_path / "m.uai"]
    assert "run `wishbench fetch uai2012`" in wishbench(*generate, status=2)
    wishbench("fetch", "uai2012", "--from", clone, "--model", "grid20x20.f10")
    with tarfile.open(clone / "UAI-2012/mpe/Grids.tgz") as packed:
        packed.extract("uai/grid20x20.f10.uai", tmp_path, filter="data")
    made = json.loads(wishbench(*generate))
    assert made["checksum"] == load_model(tmp_path / "uai/grid20x20.f10.uai").checksum
    assert made["log_z"] is None
