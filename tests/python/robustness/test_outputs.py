"""No old file is lost, Ctrl-C keeps the work done, and names stay text."""

import fcntl
import gzip
import json
import os
import random
import resource
import shutil
import signal
import subprocess
from collections.abc import Callable
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from .calls import CALLS
from .formats import SAMPLES
from .host import HANG_SECONDS, capped, hosted, placekit
from .library import COMMAND, ROOT, context, last_error, lib
from .problems import local_nets, scattered
from .sweep import Attempt

OLD = "the result of yesterday\n"
WRITERS = [name for name, call in CALLS.items() if isinstance(call.given.get("path"), str)]
COMMANDS = {
    "place": "design.aux",
    "place3d": "dies.txt",
    "partition": "hypergraph.hgr",
    "pack": "boxes.txt",
    "route": "maze.txt",
}
each_command = pytest.mark.parametrize("command", COMMANDS)


def quick(command: str, *arguments: str, **options: object) -> subprocess.CompletedProcess[str]:
    return placekit(command, SAMPLES / COMMANDS[command], "--effort=1", *arguments, **options)


def is_one_error(run: subprocess.CompletedProcess[str], cause: str) -> bool:
    return run.returncode == 1 and len(run.stderr.splitlines()) == 1 and cause in run.stderr


@pytest.mark.parametrize("name", WRITERS)
@hosted
def test_a_write_that_finds_no_room_leaves_the_old_file_and_no_other(name: str) -> None:
    shared, path = context(), Path(CALLS[name].given["path"])
    attempt = Attempt(name, CALLS[name].state(shared), shared)
    path.write_text(OLD)
    with capped(resource.RLIMIT_FSIZE, 10):
        assert attempt.run() == lib.PLK_ERROR_IO and path.name in last_error()
    assert path.read_text() == OLD and os.listdir() == [path.name]


@each_command
def test_a_command_that_is_killed_as_it_writes_leaves_the_old_file(command: str) -> None:
    def limit_files() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))

    Path("out").write_text(OLD)
    assert quick(command, "-o", "out", preexec_fn=limit_files).returncode == -signal.SIGXFSZ
    assert Path("out").read_text() == OLD


@each_command
def test_a_command_that_fails_leaves_the_old_file(command: str) -> None:
    Path("out").write_text(OLD)
    Path("input").write_text("1 2 x\n" * 3)
    assert is_one_error(placekit(command, "input", "-o", "out"), "input:1: ")
    assert is_one_error(quick(command, "-o", "out", "--plot", "out.jpg"), "out.jpg")
    assert is_one_error(quick(command, "-o", "out", "--plot", "none/out.svg"), "none/out.svg")
    assert Path("out").read_text() == OLD


@each_command
def test_an_output_that_cannot_be_written_is_refused_before_the_run(command: str) -> None:
    Path("kept").write_text(OLD)
    Path("kept").chmod(0o444)
    Path("folder.svg").mkdir()
    Path("astray").symlink_to("none/out")
    assert is_one_error(quick(command, "-v", "-o", "kept"), "read-only")
    assert is_one_error(quick(command, "-v", "-o", "astray"), "astray")
    assert is_one_error(quick(command, "-v", "-o", "out", "--plot", "folder.svg"), "folder")
    assert is_one_error(quick(command, "-v", "-o", "out.svg", "--plot", "./out.svg"), "same file")
    assert Path("kept").read_text() == OLD and sorted(os.listdir()) == [
        "astray",
        "folder.svg",
        "kept",
    ]


# Every way in which a command comes to read a file. The last argument is to be an output.
READS = {
    "place design.aux --start start.pl -o": "design.nodes design.nets design.pl design.scl",
    "place chip.def --lef chip.lef -o": "",
    "check design.aux start.pl --plot": "design.nets",
    "place3d design.aux -o": "design.wts",
    "place3d dies.txt -o": "",
    "partition hypergraph.hgr --fixed hypergraph.fix --initial partition.txt -o": "",
    "partition hypergraph.hgr --evaluate partition.txt -o": "",
    "pack boxes.txt --precedence precedence.txt -o": "",
    "pack boxes.txt --precedence precedence.txt -o out --plot": "",
    "view packing.txt -o": "",
    "route maze.txt -o": "",
    "route maze.txt -o out --overflow-list": "",
    "measure-routes routed_maze.txt --problem maze.txt --plot": "",
}


@pytest.mark.parametrize("line", READS)
def test_no_output_may_be_a_file_that_the_run_reads(line: str) -> None:
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    arguments = line.split()
    for name in [*filter(os.path.exists, arguments), *READS[line].split()]:
        aliases = [f"hard-{name}.svg", f"soft-{name}.svg"]
        os.link(name, aliases[0])
        os.symlink(name, aliases[1])
        for output in aliases + [name, f"./{name}"] * (arguments[-1] != "--plot"):
            assert is_one_error(placekit(*arguments, output), "same file"), output
        assert Path(name).read_bytes() == (SAMPLES / name).read_bytes()


def test_no_output_may_replace_or_hide_a_compressed_part_of_a_design() -> None:
    shutil.copytree(SAMPLES, "in")
    Path("in/design.pl.gz").write_bytes(gzip.compress((SAMPLES / "design.pl").read_bytes()))
    Path("in/design.pl").unlink()
    for output in ("in/design.pl.gz", "in/design.pl"):
        assert is_one_error(placekit("place", "in/design.aux", "-o", output), "same file")


def test_no_result_in_a_folder_may_be_another_input() -> None:
    for name in ("a.txt", "a.packed.txt"):
        shutil.copy(SAMPLES / "boxes.txt", name)
    assert is_one_error(placekit("pack", "a.txt", "a.packed.txt", "-o", "."), "same file")
    assert sorted(os.listdir()) == ["a.packed.txt", "a.txt"]


def test_links_and_permissions_outlast_a_write() -> None:
    Path("link").symlink_to("result")
    for mode in (0o640, 0o600):
        assert quick("route", "-o", "link").returncode == 0
        assert Path("link").is_symlink() and "3" in Path("result").read_text()
        Path("result").chmod(mode)
    assert quick("route", "-o", "link").returncode == 0
    assert Path("result").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("mode", ["a", "r+"])
def test_a_result_sent_to_stdout_joins_the_log_that_stdout_goes_to(mode: str) -> None:
    Path("log").write_text(OLD)
    with open("log", mode) as log:
        log.seek(0, os.SEEK_END)
        assert quick("route", "-o", "/dev/stdout", stdout=log).returncode == 0
    text = Path("log").read_text()
    assert text.startswith(OLD + "2 3 3 1 0\n") and "wire_cells" in text


@each_command
def test_a_closed_pipe_does_not_lose_the_result(command: str) -> None:
    reader, writer = os.pipe()
    os.close(reader)
    assert quick(command, "-v", "-o", "out", stdout=writer, stderr=writer).returncode == 0
    os.close(writer)
    assert Path("out").stat().st_size


def written(text: str) -> Path:
    Path("problem").write_text(text)
    return Path("problem")


def hypergraph() -> Path:
    nets = (" ".join(str(pin + 1) for pin in net) for net in local_nets(20_000))
    return written("20000 20000\n" + "\n".join(nets))


def boxes() -> Path:
    pick = random.Random(1)
    return written(
        "".join(f"{pick.random() + 1} {pick.random() + 1} {n + 1}\n" for n in range(200))
    )


def capacity_grid() -> Path:
    pins = [f"{x} {y}\n" for x, y in scattered(100, 9000)]
    nets = "".join(f"n{net} {net} 3\n{''.join(pins[net::3000])}" for net in range(3000))
    return written(
        f"grid 100 100\nvertical capacity 9\nhorizontal capacity 9\nnum net 3000\n{nets}"
    )


def demo() -> Path:
    return ROOT / "c_examples/data/demo/demo.aux"


def interrupted(stage: str, *arguments: object) -> subprocess.CompletedProcess[str]:
    """Presses Ctrl-C at the first step of a stage. The run would take many seconds."""
    command = [COMMAND, *map(str, arguments), "-o", "out", "-v", "--json", "--effort=9"]
    reader, writer = os.pipe()
    # A small pipe keeps the run from getting far ahead of its listener.
    fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=writer, text=True) as run,
        open(reader, "rb", buffering=0) as steps,
    ):
        os.close(writer)
        next(line for line in steps if line.startswith(stage.encode()))
        run.send_signal(signal.SIGINT)
        stderr = steps.read().decode()
        stdout = run.communicate(timeout=HANG_SECONDS)[0]
    return subprocess.CompletedProcess(command, run.returncode, stdout, stderr)


@pytest.mark.parametrize(
    "command, problem, stage",
    [
        ("place", demo, "global"),
        ("place3d", demo, "global"),
        ("partition", hypergraph, ""),
        ("pack", boxes, ""),
        ("route", capacity_grid, "negotiate"),
    ],
)
def test_ctrl_c_writes_the_best_legal_result_and_says_so(
    command: str, problem: Callable[[], Path], stage: str
) -> None:
    Path("out").write_text(OLD)
    run = interrupted(stage, command, problem())
    assert run.returncode == 0 and "interrupted: wrote the best legal result" in run.stderr
    summary = json.loads(run.stdout)
    assert summary["stop"] == "cancelled" and summary.get("legal", True)
    assert Path("out").read_text() != OLD


def test_ctrl_c_does_not_call_a_global_placement_legal() -> None:
    run = interrupted("global", "place", demo(), "--stages=global")
    assert run.returncode == 0 and run.stderr.endswith("which is not legal\n")


@each_command
def test_ctrl_c_ends_a_command_that_waits_for_its_input(command: str) -> None:
    Path("out").write_text(OLD)
    os.mkfifo("pipe")
    arguments = [COMMAND, command, "pipe", "-o", "out"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as run, open("pipe", "w"):
        run.send_signal(signal.SIGINT)
        message = run.communicate(timeout=HANG_SECONDS)[1]
    assert (run.returncode, message) == (1, "error: cancelled before any legal result\n")
    assert Path("out").read_text() == OLD


HOSTILE = ["</script><script>alert(1)</script>", "<!--&amp;]]>", "\"'\\\x01\uffff"]


class Page(HTMLParser):
    def __init__(self, path: str) -> None:
        super().__init__()
        self.tags: list[str] = []
        self.texts: list[str] = []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.tags.append(tag)

    def handle_data(self, data: str) -> None:
        self.texts.append(data)


def with_names(folder: str, old_names: list[str], new_names: list[str]) -> Path:
    for path in shutil.copytree(SAMPLES, Path(folder)).iterdir():
        text = path.read_text()
        for old, new in zip(old_names, new_names, strict=False):
            text = text.replace(old, new)
        path.write_text(text)
    return Path(folder)


@pytest.mark.parametrize("sample", ["design.aux", "dies.txt"])
def test_names_of_cells_stay_text_in_the_viewer(sample: str) -> None:
    problem = with_names("hostile", ["and1", "or2", "flop3"], HOSTILE) / sample
    assert placekit("place3d", problem, "-o", "out", "--plot", "hostile.html").returncode == 0
    assert (
        placekit("place3d", SAMPLES / sample, "-o", "out", "--plot", "plain.html").returncode == 0
    )
    page = Page("hostile.html")
    assert page.tags == Page("plain.html").tags
    scene = json.loads(next(text for text in page.texts if text.startswith("[{")))
    assert set(HOSTILE) <= {solid[-1] for solid in scene[1:]}


@pytest.mark.parametrize(
    "command, sample",
    [("place", "design.aux"), ("place3d", "dies.txt"), ("route", "capacity_grid.txt")],
)
def test_names_add_nothing_to_a_picture_or_a_summary(command: str, sample: str) -> None:
    problem = with_names("hostile", ["clk", "sum", "and1"], HOSTILE) / sample
    pictures = []
    for path in (problem, SAMPLES / sample):
        run = placekit(command, path, "-o", "out", "--json", "--plot", "out.svg")
        assert json.loads(run.stdout)["nets"] > 1
        pictures.append([element.tag for element in ElementTree.parse("out.svg").iter()])
    assert pictures[0] == pictures[1]


def test_names_of_files_stay_text_in_json_and_in_one_line_errors() -> None:
    names = ['a"<b>&\\.txt', "line\nbreak\x1b[2J.txt"]
    for name in names:
        shutil.copy(SAMPLES / "boxes.txt", name)
    run = placekit("pack", *names, "-o", "out", "--effort=1", "--json")
    assert [file["input"] for file in json.loads(run.stdout)["files"]] == names
    run = placekit("route", names[1], "-o", "routes")
    assert is_one_error(run, "break") and "\x1b" not in run.stderr
