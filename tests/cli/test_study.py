import csv
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from html.parser import HTMLParser
from pathlib import Path

import pytest
from click.testing import CliRunner

from refmodel import load_design
from refmodel.cli.main import cli
from refmodel.studies.quantisation.sweep import read_axes
from tests.helpers import need_tool

QUICK = ("--code", "ccsds-tc-128", "--target-fer", 0.1, "--precision", 0.1, "--max-frames", 8192)
SWEEP = ("study", *QUICK, "--sweep", "format.message=2,6")
HOSTILE = "=<img src=x onerror=alert(1)>$\\frac$&amp;.alist"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A finished study's folder, and what it printed."""
    folder = tmp_path_factory.mktemp("study") / "out"
    result = CliRunner().invoke(cli, [*map(str, SWEEP), "-o", str(folder), "--json"])
    assert result.exit_code == 0, result.output
    return folder, json.loads(result.stdout)


def test_each_design_has_its_settings_loss_and_bits(swept):
    folder, results = swept
    narrow, wide = results["designs"]
    assert (narrow["settings"], wide["settings"]) == ({"format.message": 2}, {"format.message": 6})
    assert narrow["loss_db"] is narrow["loss_db_interval"] is None
    assert narrow["floor"]["cause"] == "message saturation"
    low, high = wide["loss_db_interval"]
    assert low < -0.245 < high  # long runs of `simulate` cross 0.1 at 3.05 and 3.295 dB
    assert wide["loss_db"] == pytest.approx(low + 0.1, abs=0.05)
    assert wide["memory_bits"] == 512 * 2 * 6 + 128 * (6 + 8)
    assert wide["bits_per_cycle"] == pytest.approx(64 / wide["mean_cycles"])
    assert (narrow["best_trade_off"], wide["best_trade_off"]) == (False, True)
    assert results == json.loads((folder / "results.json").read_text())
    assert results["format_version"] == 1
    own, common = results["float_models"]
    assert common["settings"]["check.rule"] == "sum-product"
    assert wide["ebn0"] == pytest.approx(common["ebn0"] + wide["gap_db"])
    assert wide["ebn0"] == pytest.approx(own["ebn0"] + wide["loss_db"], abs=0.15)


def test_the_csv_files_hold_the_same_figures(swept):
    folder, results = swept
    narrow, wide = rows_of(folder / "designs.csv")
    assert (narrow["format.message"], narrow["loss_db"], narrow["loss_db_low"]) == ("2", "", "")
    assert float(wide["loss_db_high"]) == results["designs"][1]["loss_db_interval"][1]
    points = [row for row in rows_of(folder / "curves.csv") if row["design"] == "message=6"]
    assert [int(row["frames"]) for row in points] == [
        point["frames"] for point in results["designs"][1]["points"]
    ]
    bins = [row for row in rows_of(folder / "histograms.csv") if row["stage"] == "channel"]
    assert sum(int(row["count"]) for row in bins) == 2 * 256 * 128
    assert {row["design"] for row in rows_of(folder / "convergence.csv")} == {
        *("message=2", "message=6", "float rule=m-nmsa", "float rule=sum-product")
    }


def test_the_report_stands_alone_and_its_command_reproduces_it(swept, run_json):
    folder, results = swept
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert len(page.sources) == len(list(folder.glob("*.svg"))) == 4
    assert all(source.startswith("data:image/svg+xml;base64,") for source in page.sources)
    (command,) = (text for text in page.texts if text.startswith("refmodel study"))
    *words, option, _ = shlex.split(command)
    assert option == "-o"
    assert run_json(*words[1:], "--workers", 1) == results


def test_a_browser_draws_every_figure(swept, tmp_path):
    # The page itself forbids scripts, so a copy without that rule is asked what it drew.
    lines = (swept[0] / "report.html").read_text(encoding="utf-8").splitlines()
    probe = "document.title = [...document.images].map(i => i.naturalWidth > 500).join()"
    kept = [line for line in lines if "Content-Security-Policy" not in line]
    page = tmp_path / "page.html"
    page.write_text("\n".join(kept) + f"<script>onload = () => {probe}</script>", encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [need_tool("chromium", "chromium"), *flags.split(), f"--user-data-dir={tmp_path}/p"]
    done = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=120)
    assert "<title>true,true,true,true</title>" in done.stdout


def test_a_killed_study_goes_on_to_the_same_results(swept, run_json):
    command = [sys.executable, "-m", "refmodel", *map(str, SWEEP), "-o", "out"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while len(list(Path("out/counts").glob("*"))) < 8 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert not Path("out/results.json").exists()
    kept = {path: path.read_bytes() for path in Path("out/counts").iterdir()}
    assert run_json(*SWEEP, "-o", "out") == swept[1]
    assert all(path.read_bytes().startswith(old) for path, old in kept.items())
    lines = [line for path in kept for line in path.read_bytes().splitlines()]
    assert len(lines) == len(set(lines))  # no block was run twice


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("--set", "format.channel=5"), "format.channel was 6, not 5"),
        (("--set", "hardware.check_latency=2"), "hardware.check_latency was 1, not 2"),
        (("--seed", 1), "seed was 0, not 1"),
    ],
)
def test_a_folder_from_another_design_is_refused(swept, run, change, cause):
    shutil.copytree(swept[0], "out")
    assert cause in run(*SWEEP, *change, "-o", "out", status=2).stderr
    assert Path("out/report.html").read_bytes() == (swept[0] / "report.html").read_bytes()


def test_one_design_against_sum_product_in_codeword_errors(swept, run_json):
    results = run_json("study", *QUICK, "--sum-product", "--count", "codeword")
    (design,) = results["designs"]
    own, best = (results["float_models"][design[key]] for key in ("float_model", "reference"))
    assert design["settings"] == {}
    assert best["settings"]["check.rule"] == "sum-product"
    gap = design["reference_loss_db"] - design["loss_db"]
    assert gap == pytest.approx(own["ebn0"] - best["ebn0"], abs=0.1)
    assert own["ebn0"] > swept[1]["float_models"][0]["ebn0"]


def test_designs_with_different_float_models_are_ranked_by_the_eb_n0_they_need(run_json):
    results = run_json("study", *QUICK, "--sweep", "decoder.iterations=2,10")
    assert results["ranked_by"] == "ebn0"
    assert [each["best_trade_off"] for each in results["designs"]] == [False, True]


def test_a_worse_rule_has_the_greater_gap_whatever_its_loss_against_its_own_float(run_json):
    offsets = "--set", "check.rule=offset", "--sweep", "check.offset=1,5"
    good, bad = run_json("study", *QUICK, *offsets)["designs"]
    assert good["gap_reference"] == bad["gap_reference"]
    assert bad["gap_db"] - good["gap_db"] == pytest.approx(bad["ebn0"] - good["ebn0"])
    assert bad["gap_db"] > good["gap_db"] + 0.3 > bad["loss_db"] - good["loss_db"]
    assert (good["best_trade_off"], bad["best_trade_off"]) == (True, False)


def test_best_trade_offs_are_marked_only_within_a_code(run_json):
    codes = "--sweep", "code=ccsds-tc-128,ccsds-tc-256"
    alone = run_json("study", *QUICK[2:], *codes)["designs"]
    assert [each["best_trade_off"] for each in alone] == [False, False]
    pairs = run_json("study", *QUICK[2:], *codes, "--sweep", "decoder.iterations=3,10")["designs"]
    assert [each["best_trade_off"] for each in pairs] == [False, True, False, True]


def test_a_key_that_is_swept_need_not_be_given_too(run_json):
    tables = "--set", "check.rule=table", "--sweep", "check.table=[0,0,1,2,3,4,5,6],[0,1,2,3]"
    designs = run_json("study", *QUICK, *tables)["designs"]
    assert [len(each["settings"]["check.table"]) for each in designs] == [8, 4]


def test_a_search_can_go_by_an_item_of_the_bill(run_json):
    settings = "--set=check.rule=min-sum", "--set=decoder.schedule=layered"
    widths = "--sweep=format.c2v=4", "--sweep=format.posterior=7", "--sweep=format.channel=4"
    results = run_json("study", *QUICK, *settings, *widths, "--budget=1", "--rank-by=stored_bits")
    winner, given = results["designs"]
    # A row of 8 keeps two magnitudes, the index of the least, and its signs.
    assert results["search"]["winner"]["cost"] == 64 * (2 * 3 + 3 + 8) + 128 * 7
    assert winner["cost"] == winner["bill"]["stored_bits"] < winner["memory_bits"]
    assert (winner["winner"], given["winner"]) == (True, False)


def test_a_search_writes_a_design_that_loads_from_its_folder(run):
    run("code", "convert", "ccsds-tc-128", "mine.alist")
    narrowed = "--set check.rule=min-sum --sweep format.channel=4 --sweep format.message=3,4"
    said = run(
        "study", *QUICK[2:], "--code", "mine.alist", *narrowed.split(), "--budget", 0.3, "-o", "out"
    ).stdout
    winner = json.loads(Path("out/results.json").read_text())["search"]["winner"]
    design = load_design("out/best.toml")
    assert design.format.c2v == winner["settings"]["format.c2v"]
    assert design.quantiser.step == winner["settings"]["quantiser.step"]
    assert f"with {winner['memory_bits']:,} bits where the given design has 7,936" in said
    assert Path("out/best.toml").read_text().startswith("# Fewest bits within 0.3 dB")
    assert rows_of("out/search.csv")[-1]["verdict"] == "confirmed"
    again = run("study", "out/best.toml", "--budget", 0.3, "-o", "out", status=2)
    assert "is also an input" in again.stderr


def test_a_files_name_stays_text(run):
    run("code", "convert", "ccsds-tc-128", HOSTILE)
    run("study", *QUICK[2:], "--sweep", f"code={HOSTILE}", "-o", "out", "--plot", "summary.png")
    page = Page(Path("out/report.html").read_text(encoding="utf-8"))
    assert "x" not in page.sources
    assert "script" not in page.tags
    assert f"code={HOSTILE}" in page.texts
    assert rows_of("out/designs.csv")[0]["code"] == f"'{HOSTILE}"
    assert Path("summary.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("quantizer.step = 0.25:0.5:0.125, 1,", [0.25, 0.375, 0.5, 1]),
        ("check.alpha=0.75,3/4,7/8", [0.75, "7/8"]),
        ("format.message=6:4:-1,fxp-s7/1", [6, 5, 4, "fxp-s7/1"]),
        ("decoder.early_stop=true,false", [True, False]),
        ("matrix.punctured=[[0,4],[8,9]],[[0,2]]", [[[0, 4], [8, 9]], [[0, 2]]]),
        ("code='a,b.alist',504", ["a,b.alist", "504"]),
    ],
)
def test_a_sweep_is_read_as_typed(sweep, values):
    assert list(read_axes([sweep]).values()) == [values]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sweep format.message", "must be KEY=A,B,..."),
        ("--sweep format.mesage=4", "the nearest is format.message"),
        ("--sweep format.message=4,17", "format.message is 17, but must be from 2 to 16"),
        ("--sweep quantiser.step=NaN", "must be a number"),
        ("--sweep format.message=6:4", "never reach 4"),
        ("--sweep format.c2v=4 --sweep format.c2v=5", "twice"),
        ("--sweep decoder.iterations=1:99999", "the limit of 1,000"),
        ("--sweep decoder.iterations=1:999 --sweep format.c2v=4,5", "1,998 designs"),
        ("--sweep check.rule=offset,sum-product", "--sum-product compares"),
        ("--sweep hardware.stop_latency=0,500", "less than the period"),
        ("--target-fer 0", "--target-fer is 0"),
        ("--target-fer nan", "--target-fer is nan"),
        ("--target-fer 1e-6 --max-frames 1e6", "needs at least"),
        ("--budget 0.1 --sweep decoder.iterations=5,10", "give it with --set"),
        ("--budget 0.1 --sweep format.c2v=6 --sweep format.v2c=3", "add --sweep format.channel"),
        ("--modulation 4psk", "not one of"),
        ("--rank-by area", "must be one of memory_bits, stored_bits"),
        ("--floor-ebn0 4", "needs --max-floor"),
        ("--max-floor 1e-9 --modulation 16qam", "a floor cannot be estimated"),
        ("--budget 0.1 --sweep datapath.OFFSET=1,2", "datapath.file is not given"),
        ("--channel bec --erasure 0.1", "finds the erasure rate"),
        ("--plot out.jpg", "must end in .png"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(run, arguments, message):
    assert message in run("study", *arguments.split(), "-o", "out", status=2).stderr
    assert not Path("out").exists()


def test_a_study_that_cannot_write_its_report_replaces_nothing(swept, run):
    shutil.copytree(swept[0], "out")
    Path("out/results.json").write_text("earlier")
    Path("out/report.html").unlink()
    Path("out/report.html").mkdir()
    assert "report.html: is a folder" in run(*SWEEP, "-o", "out", status=2).stderr
    assert Path("out/results.json").read_text() == "earlier"
