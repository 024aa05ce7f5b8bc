import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import optimodels
from optimodels.cli import running
from optimodels.errors import Finding, InputError
from solvers import SolverError
from solvers.runtime.run import Progress
from tests.reports import made_up_report

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")

ERASE_LINE, SHOW_CURSOR = b"\x1b[2K", b"\x1b[?25h"
PROGRAM = """
import ctypes, hashlib, os, sys, time
from optimodels.cli import main
from optimodels.models import shop
from solvers.runtime.run import Progress
from optimodels.report import stored
from tests.reports import made_up_report

def work(job, **options):
    report = made_up_report(["Kühler 日本"])
    {body}
    return report

shop.run = work
main()
"""


@pytest.fixture
def run_with(cli, monkeypatch):
    """Runs ``optimodels shop`` in this process, with ``work`` in the model's place."""

    def run(work, *options, instance="one-part"):
        monkeypatch.setattr("optimodels.models.shop.run", lambda job, **options: work())
        return cli("shop", instance, *options)

    return run


def start(body, *options, **how):
    """The same in a process of its own, with the statement ``body`` as the work."""
    command = [sys.executable, "-c", PROGRAM.format(body=body), "shop", "one-part", *map(str, options)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=Path(__file__).parents[3], **pipes | how)


def raising(error):
    def work():
        raise error

    return work


@pytest.mark.parametrize(
    ("status", "exit_status"), [("optimal", 0), ("feasible", 0), (None, 0), ("infeasible", 3), ("no_solution", 3)]
)
def test_the_exit_status_says_whether_there_is_a_plan(run_with, status, exit_status):
    run = run_with(lambda: made_up_report(status=status), "--json")
    assert (run.status, run.json["status"], run.stderr) == (exit_status, status, "")


@pytest.mark.parametrize(
    ("error", "exit_status", "message"),
    [
        (InputError([Finding("Bad.", "a.csv", 2), Finding("\x1b[2J")]), 2, "a.csv, row 2: Bad.\n\\x1b[2J\n"),
        (SolverError("No such solver."), 2, "No such solver.\n"),
        (MemoryError(), 2, "There is not enough memory"),
        (KeyboardInterrupt(), 130, "Interrupted.\n"),
    ],
)
def test_what_a_user_can_cause_is_a_message_and_no_traceback(run_with, error, exit_status, message):
    run = run_with(raising(error), "--json")
    assert (run.status, run.stdout) == (exit_status, "")
    assert run.stderr.startswith(message)


def test_a_fault_of_the_program_is_not_passed_off_as_bad_input(run_with):
    with pytest.raises(ValueError, match="a bug"):
        run_with(raising(ValueError("a bug")))


def test_every_out_is_written_and_named(run_with, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = run_with(made_up_report, "--out", "plan", "--out", "plan.json", "--out", "plan.json")
    assert "Wrote plan and plan.json." in run.stdout
    assert json.loads(Path("plan.json").read_text()) == run_with(made_up_report, "--json").json
    assert Path("plan/stock.csv").exists()


def test_each_form_of_a_real_plan_evaluates_to_the_same_totals(cli, tmp_path):
    plans = [tmp_path / name for name in ("plan", "plan.xlsx", "plan.json")]
    outs = [word for path in (*plans, tmp_path / "plan.html") for word in ("--out", path)]
    totals = cli("allocate", "small-fleet", "--json", *outs).json["totals"]
    assert totals["investment"] == 672_990
    assert "672,990 USD" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    for plan in plans:
        assert cli("evaluate", "small-fleet", "--plan", plan, "--json").json["totals"] == pytest.approx(totals)


def test_unusable_outs_are_all_refused_before_the_work(run_with, tmp_path):
    run = run_with(pytest.fail, "--out", tmp_path / "a.pdf", "--out", tmp_path / "b.csv")
    assert (run.status, len(run.stderr.splitlines())) == (2, 2)


@pytest.mark.parametrize(("parts", "out"), [("parts.csv", "."), ("parts.csv", "stock.xlsx"), ("q3.csv", "result.xlsx")])
def test_what_would_become_the_instances_input_is_refused_before_the_work(run_with, tmp_path, parts, out):
    (tmp_path / parts).write_text("part,price,tat_days,annual_demand\nA,1,1,1\n")
    run = run_with(pytest.fail, "--out", tmp_path / out, instance=tmp_path)
    assert run.status == 2
    assert "input" in run.stderr


def test_an_out_that_fails_costs_neither_the_answer_nor_the_other_files(run_with, tmp_path):
    def work():
        (tmp_path / "a.json").mkdir()
        return made_up_report()

    run = run_with(work, "--out", tmp_path / "a.json", "--out", tmp_path / "b.json")
    assert run.status == 2
    assert "a.json: This is a folder" in run.stderr
    assert "Hold PUMP" in run.stdout
    assert (tmp_path / "b.json").is_file()


def test_a_log_gets_warnings_and_no_progress(run_with):
    def work():
        Progress("solvers.exact").info("Searching")
        Progress("solvers").warning("Compiling")
        return made_up_report()

    assert [run_with(work).stderr for _ in range(2)] == ["Compiling\n"] * 2


def test_settings_are_split_at_the_first_equals_sign():
    assert running.parse_settings(["name = a=b", "aircraft=3"]) == {"name": "a=b", "aircraft": "3"}
    with pytest.raises(InputError, match=r"--set a has no value.*\n--set b has"):
        running.parse_settings(["a", "b"])


def test_the_version_loads_no_heavy_library():
    check = "import sys, atexit; atexit.register(lambda: print({'pandas', 'numpy'} & set(sys.modules)))"
    command = [sys.executable, "-c", f"{check}; from optimodels.cli import main; main()", "--version"]
    assert subprocess.check_output(command, text=True) == f"optimodels {optimodels.__version__}\nset()\n"


@posix_only
def test_json_is_alone_on_stdout_whatever_a_back_end_prints():
    noise = "print('a'); print('b', file=sys.__stdout__); os.write(1, b'c\\n'); ctypes.CDLL(None).puts(b'd')"
    stdout, stderr = start(noise, "--json").communicate()
    assert json.loads(stdout)["tables"]["stock"][0]["part"] == "Kühler 日本"
    assert sorted(stderr.split()) == [b"a", b"b", b"c", b"d"]


def test_characters_that_the_pipe_lacks_are_spelt_out():
    stdout, stderr = start("pass", env=os.environ | {"PYTHONIOENCODING": "cp1252"}).communicate()
    assert stdout.startswith(b"Hold K\xfchler \\u65e5\\u672c and")
    assert stderr == b""


@posix_only
def test_a_reader_that_stops_early_is_no_error():
    with start("pass", "--json") as program:
        program.stdout.close()
        assert (program.stderr.read(), program.wait()) == (b"", 0)


@posix_only
def test_a_terminal_gets_progress_that_is_wiped_afterwards():
    screen, terminal = os.openpty()
    waiting = "Progress('solvers.exact').info('Searching'); sys.stdin.read()"
    with start(waiting, stdin=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as program:
        os.close(terminal)
        seen = b""
        while b" Searching" not in seen:
            seen += os.read(screen, 4096)
        program.stdin.close()
        while not seen.endswith(b"\x1b[1A" + ERASE_LINE):
            seen += os.read(screen, 4096)
        assert program.stdout.read().startswith(b"Hold")
    os.close(screen)
    assert seen.index(SHOW_CURSOR) < seen.index(b"Searching")


@posix_only
@pytest.mark.parametrize(
    "body",
    [
        "print('now'); hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)",
        "stored.write = lambda report, path: (path.write_text('{'), print('now'), time.sleep(600))",
        "\n    try: print('now'); time.sleep(600)\n    except KeyboardInterrupt: pass",
        "\n    try: print('now'); time.sleep(600)\n    finally: time.sleep(600)",
    ],
    ids=["in compiled code", "while writing", "swallowed by a back end", "a back end slow to stop"],
)
def test_ctrl_c_ends_the_run_and_leaves_no_file(tmp_path, body):
    # A test run in the background ignores Ctrl-C, and so would its children.
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with start(body, "--out", tmp_path / "plan.json", **heeding) as program:
        assert program.stderr.readline() == b"now\n"
        program.send_signal(signal.SIGINT)
        try:
            stdout, stderr = program.communicate(timeout=60)
        finally:
            program.kill()
    assert (program.returncode, stdout, stderr.strip()) == (130, b"", b"Interrupted.")
    assert not list(tmp_path.iterdir())
