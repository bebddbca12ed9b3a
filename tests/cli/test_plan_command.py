"""`roundpack plan`, and `--plan` in the other commands."""

import json
import os
import pty
import shutil
import signal
from pathlib import Path

import pytest

from checks import assert_valid, of_type
from command_line import start as start_apart
from planned import DRUMS_PLAN
from roundpack import Plan
from servers import TOKEN
from streams import records

QUICK = ("--effort", 0.03)


@pytest.fixture(autouse=True)
def short_trials(monkeypatch):
    monkeypatch.setattr("roundpack.planning.learning.CAPS", (1, 8))
    monkeypatch.setattr("roundpack.planning.learning.TRIAL_BINS", 250)


def listed(name, items):
    Path(name).write_text("".join(json.dumps(item) + "\n" for item in items))
    return name


def test_the_example_order_fits_on_seven_pallets(roundpack):
    outputs = ("--events", "log.jsonl", "--report", "sheets.html")
    result = roundpack("plan", "drums.csv", "--bin", "eur", "--effort", 0.2, *outputs)
    assert result.status == 0
    assert "Placed 87 of 87 items in 7 bins" in result.out
    assert "`pack` takes 8 bins; this saves 1 (12.5%)" in result.out
    assert "x 585" in result.out
    assert "Steel drum 208 l" in Path("sheets.html").read_text()
    assert roundpack("verify", "log.jsonl", "--items", "drums.csv", "--any-order").status == 0


def test_offers_give_the_cheapest_mix_with_its_log_and_sheets(roundpack, monkeypatch):
    monkeypatch.setattr("roundpack.cli.plan_summary.LOG_SECONDS", 0)
    Path("order.csv").write_text("Diameter (cm),Weight (t),Qty\n58.5,0.2,110\n")
    words = ("plan", "order.csv", "--offer", "20ft=1800", "--offer", "40ft=2900", *QUICK)
    result = roundpack(*words, "--events", "log.jsonl", "--report", "sheets.html")
    assert result.status == 0
    assert "The cost is 4,700: 1 x 20ft at 1,800, 1 x 40ft at 2,900." in result.out
    assert "done, and the best so far is a cost of" in result.err
    assert all(side in Path("sheets.html").read_text() for side in ("5898", "12032"))
    assert roundpack("verify", "log.jsonl", "--items", "order.csv", "--any-order").status == 0
    assert roundpack(*words, "--json").json["cost"] == 4700
    result = roundpack("plan", "order.csv", "--offer", "20ft=1800,limit=2", *QUICK)
    assert result.status == 1
    assert "no room for it in the bins on offer" in result.out


def test_a_kept_plan_is_followed_by_flag_variable_and_config(roundpack, monkeypatch):
    Path("dock").mkdir()
    Path("dock/dock.toml").write_text('bin = "eur"\nplan = "dock.plan"\n')
    sample, config = listed("s.jsonl", records("drums", 1000, 2)), ("--config", "dock/dock.toml")
    made = roundpack("plan", sample, *config, *QUICK, "--out", "dock/dock.plan", "--json").json
    assert made["plan"]["digest"] == Plan.load("dock/dock.plan").digest
    stream = listed("today.jsonl", records("drums", 2000))

    def bins(*arguments):
        return roundpack("pack", stream, "--json", *arguments).json["bins"]

    following = bins("--bin", "eur", "--plan", "dock/dock.plan")
    assert following < 0.97 * bins(*config, "--plan", "none")
    assert bins(*config, "--events", "log.jsonl") == following
    assert roundpack("verify", "log.jsonl", *config).status == 0
    monkeypatch.setenv("ROUNDPACK_PLAN", "dock/dock.plan")
    assert bins("--bin", "eur") == following


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plan", "give an INPUT file, or --data or --broker"),
        ("plan drums.csv --data d", "not both"),
        ("plan drums.csv --apply", "--apply sends a plan to a lane"),
        ("plan drums.csv --out drums.csv", "would overwrite the input"),
        ("plan drums.csv --bin eur --out nowhere/p", "nowhere/p: No such file"),
        ("plan drums.csv --bin eur --effort 0", "effort must be"),
        ("plan drums.csv --bin eur --gravity --out p", "under --gravity"),
        ("plan drums.csv --bin eur --lane dock-9", "no record of lane 'dock-9'"),
        ("plan docks.jsonl --bin eur --out p", "choose with --lane"),
        ("plan drums.csv --offer eur=1 --out p", "has one kind of bin"),
        ("plan drums.csv --offer eur", "write a bin and its cost"),
        ("plan --data .", "not a data directory"),
        ("pack drums.csv --bin eur --plan drums.csv", "is not a whole plan"),
        ("pack drums.csv --bin gma --plan eur.plan", "the plan was made for --bin"),
    ],
)
def test_mistakes_are_explained(roundpack, words, message):
    shutil.copy(DRUMS_PLAN, "eur.plan")
    result = roundpack(*words.split())
    assert result.status == 2
    assert message in result.err
    assert not Path("p").exists()


@pytest.mark.slow
def test_it_shows_progress_and_ctrl_c_gives_the_best_so_far(tmp_path):
    order, log = listed(tmp_path / "order.jsonl", records("drums", 500)), tmp_path / "log.jsonl"
    screen, terminal = pty.openpty()
    words = ("plan", order, "--bin", "eur", "--effort", 1000, "--events", log, "--json")
    with start_apart(*words, stderr=terminal, variables={"TERM": "xterm"}) as process:
        os.close(terminal)
        try:
            shown = b""
            while b" bins" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            summary = json.loads(process.communicate(timeout=120)[0])
        finally:
            process.kill()
            os.close(screen)
    assert (process.returncode, summary["stopped"]) == (130, True)
    figures = assert_valid(map(json.loads, log.read_text().splitlines()))
    assert figures["placed"] == 500
    assert figures["bins"] == summary["bins"] <= summary["pack_bins"]


@pytest.mark.slow
def test_off_a_terminal_it_logs_progress_and_sigterm_gives_the_best_so_far(tmp_path):
    order, log = listed(tmp_path / "order.jsonl", records("drums", 500)), tmp_path / "log.jsonl"
    words = ("plan", order, "--bin", "eur", "--effort", 1000, "--events", log, "--json")
    with start_apart(*words) as process:
        try:
            assert any(b"the best so far is" in line for line in process.stderr)
            process.terminate()
            summary = json.loads(process.communicate(timeout=120)[0])
        finally:
            process.kill()
    assert (process.returncode, summary["stopped"]) == (130, True)
    assert assert_valid(map(json.loads, log.read_text().splitlines()))["placed"] == 500


@pytest.mark.slow
def test_a_lane_of_serve_is_handed_its_plan_running_or_not(roundpack, start, monkeypatch):
    Path("token").write_text(TOKEN)
    serving = ("serve", "--data", Path("data").resolve(), "--bin", "eur", "--token-file", "token")
    server, headers = start(*serving), {"Authorization": f"Bearer {TOKEN}"}
    stream = [each | {"lane": "dock"} for each in records("drums", 1200)]
    server.post(stream[:1000], headers)
    learn = ("plan", "--data", "data", "--lane", "dock", *QUICK)
    assert "It has: 'dock'" in roundpack("plan", "--data", "data").err
    assert "leave the packing options out" in roundpack(*learn, "--gap", 5, "--apply").err
    assert "--token-file" in roundpack(*learn, "--apply").err

    monkeypatch.setenv("ROUNDPACK_TOKEN", TOKEN)
    result = roundpack(*learn, "--apply", "--json").json
    assert result["applied"]
    assert result["following_bins"] < result["pack_bins"]
    assert "places" in of_type(server.post(stream[1000:1100], headers).json, "bin_opened")[-1]
    server.stop()

    assert "a saving of" in roundpack(*learn, "--apply", "--seed", 1, "--out", "second").out
    server = start(*serving)
    assert "places" in of_type(server.post(stream[1100:], headers).json, "bin_opened")[-1]
    events = server.get("/events?after=1000", headers).json["events"]
    digests = [each["options"]["plan"] for each in of_type(events, "configured")]
    assert digests == [result["plan"]["digest"], Plan.load("second").digest]
    assert "configure" not in {each["reason"] for each in of_type(events, "bin_closed")}
    assert roundpack("replay", "--data", "data", "--bin", "eur").status == 0


def test_an_order_past_the_limit_is_refused_and_nothing_is_written(roundpack):
    Path("huge.csv").write_text("diameter,quantity,lane\n" + "585,100000,a\n" * 11 + "585,2,b\n")
    result = roundpack("plan", "huge.csv", "--bin", "eur", "--events", "log.jsonl")
    assert result.status == 2
    assert "past the limit of 1,000,000 items" in result.err
    assert not Path("log.jsonl").exists()
    assert roundpack("plan", "huge.csv", "--bin", "eur", "--lane", "b", "--json").json["bins"] == 1
