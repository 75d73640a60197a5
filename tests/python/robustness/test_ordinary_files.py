"""Every format reads the same however it was saved, and a damaged file is never read."""

import gzip
import lzma
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import pytest

from . import formats
from .formats import COUNTS, READERS, SAMPLES, miscounted, read_as, text_of
from .host import hosted, placekit
from .library import Refused, call, context, ffi, lib, refusal

KEYWORD = re.compile(
    r"\b(UCLA|Num\w+|[A-Z][a-z]+[A-Za-z]*|terminal\w*|FIXED\w*|[IONY]|FS"
    r"|grid|vertical|horizontal|capacity|num|net"
    r"|END|MACRO|PIN|PORT|RECT|SIZE|CLASS|CORE|USE|POWER|ROW|DO|COMPONENTS|PLACED|NETS|FENCE)\b"
)
WHOLE_NUMBER = re.compile(r"(?<![\w.[])\d+(?![\w.%])")
ZIP = b"PK\x03\x04" + bytes(26)


def each_line(template: str) -> Callable[[str], str]:
    return lambda text: "".join(template.format(line) for line in text.splitlines())


FORMS: dict[str, Callable[[str], str | bytes]] = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 LE": lambda text: ("\ufeff" + text).encode("utf-16-le"),
    "UTF-16 BE": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "a Latin-1 comment": lambda text: ("# Größe in µm\n" + text).encode("latin-1"),
    "a Shift JIS comment": lambda text: (text + "# 配置あ表\n").encode("shift_jis"),
    "CRLF": each_line("{}\r\n"),
    "CR": each_line("{}\r"),
    "CRLF converted twice": each_line("{}\r\r\n"),
    "no last newline": str.rstrip,
    "a last Ctrl-Z": lambda text: text + "\x1a",
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "no-break spaces in Latin-1": lambda text: text.replace(" ", "\xa0").encode("latin-1"),
    "padding": lambda text: each_line("  {} \t\n")(text.replace(" ", "   ")),
    "blank lines": each_line("\n{}\n \n"),
    "trailing comments": each_line("{} # 1 more, or 2; <b>\n"),
    "comment lines": each_line("# 7 8 9\n{}\n"),
    "upper-case keywords": lambda text: KEYWORD.sub(lambda word: word[0].upper(), text),
    "lower-case keywords": lambda text: KEYWORD.sub(lambda word: word[0].lower(), text),
    "12.0": lambda text: WHOLE_NUMBER.sub(r"\g<0>.0", text),
    "1.2e+01": lambda text: WHOLE_NUMBER.sub(lambda number: f"{int(number[0]):.3e}", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip in two members": lambda text: b"".join(
        gzip.compress(t.encode()) for t in (text[:9], text[9:])
    ),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "gzip padded with zeros": lambda text: gzip.compress(text.encode()) + bytes(513),
    "xz padded with zeros": lambda text: lzma.compress(text.encode(), preset=0) + bytes(513),
    "all at once": lambda text: gzip.compress(each_line("\t{} # é\r\n")(text).encode("utf-16")),
}


def separated(mark: str, top: str = "", row: str = "{}\r\n") -> Callable[[str], str]:
    return lambda text: top + each_line(row)(text.replace(" ", mark))


SHEETS: dict[str, Callable[[str], str | bytes]] = {
    "commas": separated(","),
    "commas and spaces": separated(", "),
    "semicolons": separated(";"),
    "semicolons and decimal commas": lambda text: separated(";")(text).replace(".", ","),
    "quotes": separated('","', row='"{}"\r\n'),
    "a sep= line": separated(";", "sep=;\r\n"),
    "a header": separated(",", "first,second,third\r\n"),
    "a title": separated(",", "Trial 2 of March,,\r\n,,\r\n"),
    "empty rows and columns": separated(";", ";;;;\r\n", ";{};;\r\n;;;;\r\n"),
    "Excel's Unicode text": lambda text: separated("\t", "Our sheet\r\n")(text).encode("utf-16"),
}


def misread(sample: str, forms: dict[str, Callable[[str], str | bytes]], folder: Path) -> list[str]:
    text, faults = text_of(sample), []
    expected = read_as(sample, text, folder)
    for name, form in forms.items():
        try:
            if read_as(sample, form(text), folder) != expected:
                faults.append(f"{name}: another result")
        except Refused as refused:
            faults.append(f"{name}: {refused}")
    return faults


def test_every_sample_has_a_reader() -> None:
    assert {path.name for path in SAMPLES.iterdir()} == set(READERS)


@pytest.mark.parametrize("sample", READERS)
@hosted
def test_how_a_file_was_saved_changes_nothing(sample: str, tmp_path: Path) -> None:
    faults = misread(sample, FORMS, tmp_path)
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("sample", ["boxes.txt", "precedence.txt", "maze.txt", "routed_maze.txt"])
@hosted
def test_tables_may_come_from_spreadsheets(sample: str, tmp_path: Path) -> None:
    faults = misread(sample, SHEETS, tmp_path)
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    "name, encoding",
    [
        ("größe", "cp1252"),
        ("あ表", "shift_jis"),
        ("шина", "cp866"),
        ("größe", "utf-8"),
        ("u#ü#", "cp1252"),
    ],
)
@pytest.mark.parametrize(
    "command, sample, old",
    [
        ("place", "design.aux", "or2"),
        ("place3d", "design.aux", "or2"),
        ("place3d", "dies.txt", "or2"),
        ("route", "capacity_grid.txt", "clk"),
    ],
)
def test_names_are_written_back_byte_for_byte(
    command: str, sample: str, old: str, name: str, encoding: str, tmp_path: Path
) -> None:
    for path in SAMPLES.iterdir():
        (tmp_path / path.name).write_text(path.read_text().replace(old, name), encoding)
    run = placekit(command, tmp_path / sample, "-o", tmp_path / "out", "--threads=1", "--effort=1")
    assert run.returncode == 0, run.stderr
    assert name.encode(encoding) + b" " in (tmp_path / "out").read_bytes()


def test_a_design_is_found_after_its_files_are_compressed(tmp_path: Path) -> None:
    folder = shutil.copytree(SAMPLES, tmp_path / "a földer")
    for name, suffix, module in [("design.nets", ".gz", gzip), ("design.nodes", ".xz", lzma)]:
        (folder / (name + suffix)).write_bytes(module.compress((folder / name).read_bytes()))
        (folder / name).unlink()
    for design, out in [(SAMPLES, "plain"), (folder, "packed")]:
        assert placekit("place", design / "design.aux", "-o", tmp_path / out).returncode == 0
    assert (tmp_path / "packed").read_bytes() == (tmp_path / "plain").read_bytes()


# A sample, what takes its place, and the line and cause that the message must give.
DOUBTFUL = [
    ("boxes.txt", "4,3,2\n10,2,5,3\n", 2, "decimals with a point"),
    ("boxes.txt", "4;3;2\n1,250;2;3\n", 2, "decimals or thousands"),
    ("boxes.txt", "4.5;3;2\n1,25;2;3\n", 2, "has a decimal point"),
    ("boxes.txt", "4,3,2\n#REF!,2,3\n", 2, "#REF!"),
    ("boxes.txt", "4,3,2\n5,,3\n", 2, "must not be empty"),
    ("boxes.txt", "4 3 2\n5 nan 3\n", 2, "must be a number"),
    ("boxes.txt", "name,wide,deep,long\na,4,3,2\n", 2, '"name", "wide", "deep", "long"'),
    ("boxes.txt", "name,width,height,depth\na,4,3,2\n", 2, "name them width, depth, time"),
    ("boxes.txt", "name,x,y,t\nfft,#DIV/0!,3,2\n", 2, "#DIV/0!"),
    ("precedence.txt", "1 2\n4 5\n", 2, "count from 0"),
    ("packing.txt", text_of("boxes.txt"), 2, "not a packing"),
    ("maze.txt", "2 0 0\n0 0\n0 0 2\n", 2, "like the first row"),
    ("maze.txt", text_of("routed_maze.txt"), 1, "only a result"),
    ("hypergraph.hgr", text_of("numbered.txt"), 1, "adjacency list"),
    ("hypergraph.hgr", "2 3\n1 2\n0 2\n", 3, "counts from 1"),
    ("metis.graph", "3 2\n2\n1 0\n2\n", 3, "counts from 1"),
    ("metis.graph", "2 4\n1 2 3\n3 4\n", 2, "hMETIS"),
    ("numbered.txt", "3 3\n2 3\n1 3\n1 2\n", 1, "both hMETIS and METIS"),
    ("numbered.txt", "3\n1 2\n2 3\n3 1\n", 1, "both adjacency lists"),
    ("unnumbered.txt", "3\n2 3\n1 0\n1\n", 3, "counts from 1"),
    ("design.nodes", text_of("design.nodes").replace("or2 6", "or2 6,5"), 5, "with a point"),
    ("design.nets", text_of("design.nets").replace("2.5", "2,5"), 6, "with a point"),
    ("design.nets", text_of("design.nodes"), 1, "not a .nets file"),
    ("design.pl", text_of("design.pl").replace("or2 10", "or2 inf"), 3, "must be a number"),
    ("start.pl", "and1 7,5 0\n", 1, "with a point"),
    ("dies.txt", text_of("dies.txt").replace("Util 30", "Util 30,5"), 17, "with a point"),
    ("capacity_grid.txt", text_of("capacity_grid.txt").replace("4 2", "5 2"), 11, "off the"),
    ("segments.txt", text_of("segments.txt").replace("(4, 0, 1)", "(4, 1, 1)"), 2, "slanted"),
]


@pytest.mark.parametrize(
    "sample, content, line, cause", DOUBTFUL, ids=[f"{case[0]}: {case[3]}" for case in DOUBTFUL]
)
@hosted
def test_a_doubtful_file_is_refused_with_its_line_and_cause(
    sample: str, content: str, line: int, cause: str, tmp_path: Path
) -> None:
    refused = refusal(read_as, sample, content, tmp_path)
    assert refused.status == lib.PLK_ERROR_FORMAT, refused
    assert f"{sample}:{line}: " in refused.message and cause in refused.message, refused


@pytest.mark.parametrize("sample", COUNTS)
@hosted
def test_a_count_that_is_too_high_is_an_error(sample: str, tmp_path: Path) -> None:
    for text in miscounted(sample, lambda n: n + 1):
        refused = refusal(read_as, sample, text, tmp_path)
        assert refused.status == lib.PLK_ERROR_FORMAT, refused
        assert re.search(rf"{sample}:\d+: ", refused.message), refused


# The count of one record. If that is too low, the next record may have lost its first line.
RECORD = re.compile(r"NetDegree|Tech |LibCell |Net |clk |sum ")


@pytest.mark.parametrize("sample", COUNTS)
@hosted
def test_a_total_that_is_too_low_is_a_warning(sample: str, tmp_path: Path) -> None:
    shared, warnings = context(), []
    listener = ffi.callback(
        "plk_log_callback", lambda *heard: warnings.append(ffi.string(heard[2]))
    )
    call("context_set_log", shared, listener, None)
    lines, expected = text_of(sample).splitlines(), read_as(sample, text_of(sample), tmp_path)
    for text in miscounted(sample, lambda n: n - 2):
        number, line = next(
            pair for pair in enumerate(text.splitlines(), 1) if pair[1] != lines[pair[0] - 1]
        )
        # With too few vertices, an hMETIS file names one that does not exist.
        if RECORD.match(line) or line == "4 4 11":
            assert refusal(read_as, sample, text, tmp_path).status == lib.PLK_ERROR_FORMAT
            continue
        with mock.patch.object(formats, "context", lambda: shared):
            assert read_as(sample, text, tmp_path) == expected, line
        assert f"{sample}:{number}: " in warnings.pop().decode() and not warnings


@pytest.mark.parametrize("sample", ["design.aux", "dies.txt", "segments.txt"])
@hosted
def test_a_name_may_hold_a_hash(sample: str, tmp_path: Path) -> None:
    name = re.compile(r"\b(or2|pad6|clk|sum|gate1|old|z)\b")
    for path in SAMPLES.iterdir():
        (tmp_path / path.name).write_text(name.sub(r"\1#1#", path.read_text()))
    with mock.patch.object(formats, "SAMPLES", tmp_path):
        found = repr(READERS[sample](tmp_path / sample))
    assert found.replace("#1#", "") == repr(READERS[sample](SAMPLES / sample))


@pytest.mark.parametrize(
    "header, row",
    [
        ("name,width,depth,time,remarks", "u#1,{0},{1},{2},ok"),
        ("time;height;width;name;owner;remarks", "{2};{1};{0};big box;Ann;box #2"),
        ("name,width,depth,time,remarks\n,mm,mm,(s),", ",{0},{1},{2},#N/A"),
        ("name,x,y,t", "a;b\tc,{0},{1},{2}\nTotal,9,9,9"),
        ("width height depth", "{0} {1} {2}#note"),
    ],
)
@hosted
def test_boxes_may_have_named_columns(header: str, row: str, tmp_path: Path) -> None:
    text = text_of("boxes.txt")
    named = "\n".join([header, *(row.format(*line.split()) for line in text.splitlines())])
    assert read_as("boxes.txt", named, tmp_path) == read_as("boxes.txt", text, tmp_path)


# These state no count, so that only a cut within a row can show.
OPEN_ENDED = [
    "design.wts",
    "start.pl",
    "boxes.txt",
    "precedence.txt",
    "maze.txt",
    "routed_maze.txt",
]


@pytest.mark.parametrize("sample", READERS)
@hosted
def test_a_file_cut_short_is_an_error(sample: str, tmp_path: Path) -> None:
    text = text_of(sample).split("Net volume")[0]
    last_line = text.rstrip().rfind("\n") + 1
    if sample == "chip.lef":
        # A library may end after any block, so only a cut within one shows in its own name.
        cuts = list(range(text.index("MACRO ram") + 1, len(text) - 1))
    elif sample in OPEN_ENDED:
        cuts = [text.index(" ", last_line)] + [0] * (sample != "design.wts")
    else:
        cuts = list(range(last_line + 1 if last_line else len(text) - 1))
    for cut in cuts:
        refused = refusal(read_as, sample, text[:cut], tmp_path)
        assert refused.status == lib.PLK_ERROR_FORMAT and sample in refused.message, (cut, refused)


@pytest.mark.parametrize("sample", READERS)
@hosted
def test_damaged_compression_and_other_binary_files_are_errors(sample: str, tmp_path: Path) -> None:
    text = text_of(sample)
    packed = [gzip.compress(text.encode()), lzma.compress(text.encode(), preset=0)]
    cut = [data[:-length] for data in packed for length in (1, 8, 12, len(data) // 2)]
    flipped = [data[:40] + bytes([data[40] ^ 1]) + data[41:] for data in packed if len(data) > 40]
    for content in [*cut, *flipped, text.encode("utf-16")[:-1], ZIP, text.encode() + bytes(512)]:
        refused = refusal(read_as, sample, content, tmp_path)
        assert refused.status == lib.PLK_ERROR_FORMAT and sample in refused.message, refused
