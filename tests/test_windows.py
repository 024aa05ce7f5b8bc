"""Where Windows differs, as far as it can be imitated. Its registry of media types is in test_app.py."""

import errno
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numba
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
import solvers
from optimodels.caller import Caller, called_by, set_all, spoken
from optimodels.cli import streams
from optimodels.shell import word
from optimodels.web import cures, wording
from optimodels.web.records import AskedRun, Dataset
from solvers.runtime.kernel_cache import KernelCache
from tests.reports import made_up_report

WRITERS = {
    "result.xlsx": lambda path: made_up_report().write(path),
    "result": lambda path: made_up_report().write(path),
    "model.lp": lambda path: solvers.export(solvers.Choice([0, 0], [1, 2], [[1, 0]], [1]), path),
    "example": lambda path: optimodels.example("one-part", path),
    "example.xlsx": lambda path: optimodels.example("one-part", path),
}
TEXTS = st.lists(st.sampled_from([*"a \"'\\%&|<>^$`!,:;()*~é", "PATH"]), max_size=8).map("".join)


def on(platform):
    return patch("optimodels.shell.sys", SimpleNamespace(platform=platform))


@pytest.fixture
def forbid(monkeypatch):
    """Makes a folder one in which nothing can be made, though ``os.access`` says that it can."""

    def forbidden(folder):
        tries = iter(range(20))

        def denying(make):
            def attempt(path, *arguments, **keywords):
                if folder in (Path(path), Path(path).parent) and not Path(path).is_file():
                    assert next(tries, None) is not None, "it goes on trying"
                    raise PermissionError(errno.EACCES, "Access is denied")
                return make(path, *arguments, **keywords)

            return attempt

        for name in ("mkdir", "open"):
            monkeypatch.setattr(os, name, denying(getattr(os, name)))
        monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))

    return forbidden


@pytest.mark.parametrize("name", WRITERS)
def test_no_output_is_drafted_in_a_folder_that_is_its_owners_alone(tmp_path, monkeypatch, name):
    """Windows gives a folder of mode 700 a list of access of its own, which a file keeps when it is moved out."""
    make, modes = os.mkdir, []
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: make(path, mode) or modes.append(mode))
    WRITERS[name](tmp_path / name)
    assert (set(modes), list(tmp_path.iterdir())) == ({0o777}, [tmp_path / name])


@pytest.mark.parametrize("name", WRITERS)
def test_a_forbidden_folder_is_refused_at_once(tmp_path, forbid, name):
    forbid(tmp_path)
    with pytest.raises(ValueError, match=r"Access is denied\. Choose another"):
        WRITERS[name](tmp_path / name)


def test_a_forbidden_folder_is_refused_before_the_work(cli, tmp_path, forbid):
    forbid(tmp_path)
    done = cli("allocate", "one-part", "--backorders", 1, "--out", tmp_path / "plan.xlsx")
    assert (done.status, done.stdout, "cannot be written to" in done.stderr) == (2, "", True)


def test_compiled_code_goes_to_the_users_cache_if_the_install_is_forbidden(tmp_path, monkeypatch, forbid):
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "made_up.py").write_text("def twice(x):\n    return 2 * x\n")
    twice = runpy.run_path(str(tmp_path / "made_up.py"), run_name=__name__)["twice"]
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    forbid(tmp_path / "__pycache__")
    assert tmp_path / "cache" in Path(KernelCache(twice).cache_path).parents


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        ("99%", "99%"),
        (r"C:\Plans\R&D", r'"C:\Plans\R&D"'),
        ("My plans\\", r'"My plans\\"'),
        ("keep.parts.Kind=A|B,<5", '"keep.parts.Kind=A|B,<5"'),
        ('columns.Size 1/2" & up=ignore', '"columns.Size 1/2"" & up=ignore"'),
        ("name=%PATH%", '"name=%"PATH"%"'),
    ],
)
def test_a_word_for_cmd(text, typed):
    with on("win32"):
        assert word(text) == typed


def test_every_command_that_is_shown_is_quoted_for_cmd(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = AskedRun(dataset=1, command="check", entered={}, choices={}, settings={"keep.parts.Size": '2"'})
    with on("win32"), called_by(Caller(uses_flags=True)):
        assert spoken(set_all(run.settings)) == '--set "keep.parts.Size=2"""'
        line = wording.command_line(Dataset(title="", argument="R&D.xlsx"), run)
        assert line == 'optimodels check "R&D.xlsx" --set "keep.parts.Size=2"""'
        assert 'optimodels evaluate "my copy"' in cli("example", "one-part", "my copy").stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
@given(st.lists(TEXTS, min_size=1))
def test_sh_takes_each_word_for_its_text(texts):
    printed = subprocess.check_output(["sh", "-c", " ".join(["printf '%s\\n'", *map(word, texts)])], text=True)
    assert printed.splitlines() == texts


@settings(max_examples=200)
@given(st.sampled_from(["win32", "linux"]), TEXTS, TEXTS)
def test_the_app_finds_a_cure_however_it_is_quoted(platform, header, value):
    chosen = {f"keep.parts.{header}": value, "target.availability": "95%"}
    with on(platform), called_by(Caller(uses_flags=True)):
        message = f"Use {set_all(chosen)}. Or don't."
    assert cures.pieces(message) == ["Use ", cures.Button(chosen, []), ". Or don't."]


@pytest.mark.parametrize("is_old", [False, True])
def test_an_old_console_gets_no_escape_codes(cli, monkeypatch, is_old):
    monkeypatch.setattr("optimodels.cli.running.is_terminal", lambda stream: True)
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: is_old)
    monkeypatch.setenv("TERM", "xterm")
    assert ("\x1b" in cli("check", "one-part").stdout) != is_old


def test_a_reader_that_has_closed_its_pipe_is_no_error(monkeypatch):
    def failing(number):
        def send(stream, pieces):
            raise OSError(number, os.strerror(number))

        monkeypatch.setattr(streams, "send", send)

    failing(errno.EINVAL)
    streams.show(["text"])
    failing(errno.ENOSPC)
    with pytest.raises(optimodels.InputError, match="incomplete"):
        streams.show(["text"])
