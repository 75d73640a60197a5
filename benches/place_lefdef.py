"""Runs `placekit place` on LEF/DEF designs, and shows how much of a run is reading and writing.

A design is a DEF file with the LEF files of its folder. A run is timed from start to exit.
"""

import argparse
import gzip
import math
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import common

HEADER = ["Design", "Cells", "HPWL, µm", "Seconds", "Read", "Write", "Share", "Peak MiB"]
DESIGN_NAMES = ("design.def", "design.def.gz")
TOKEN = r'"[^"]*"|(?<!\S)#.*'
SECTION = r"(?ms)^\s*{0}\s+\d+\s*;(.*?)^\s*END\s+{0}\b"
POINT = re.compile(r"\(\s+(-?\d+)\s+(-?\d+)\s+\)")
PLACE = re.compile(rf"(\+\s+(?:PLACED|FIXED|COVER)\s+){POINT.pattern}")


def read_text(path: Path) -> str:
    """The file without its comments."""
    data = path.read_bytes()
    text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("latin-1")
    return re.sub(TOKEN, lambda found: found[0] if found[0][0] == '"' else "", text)


def statements(text: str, section: str) -> list[str]:
    """Those of one section, each without its `-` and `;`."""
    found = re.search(SECTION.format(section), text)
    return [each.strip()[1:].strip() for each in found[1].split(";")[:-1]] if found else []


class Tile:
    """One copy of a design: its names get a prefix, and its coordinates an offset."""

    def __init__(self, index: int, dx: int, dy: int) -> None:
        self.prefix, self.dx, self.dy = f"t{index}/", dx, dy

    def _point(self, x: str, y: str) -> str:
        return f"( {int(x) + self.dx} {int(y) + self.dy} )"

    def row(self, words: list[str]) -> str:
        name, site, x, y, *rest = words
        origin = self._point(x, y).strip("( )")
        return f"ROW {self.prefix}{name} {site} {origin} {' '.join(rest)} ;\n"

    def statement(self, section: str, text: str) -> str:
        if section in ("COMPONENTS", "PINS"):
            text = PLACE.sub(lambda found: found[1] + self._point(found[2], found[3]), text)
        elif section in ("REGIONS", "BLOCKAGES"):
            text = POINT.sub(lambda found: self._point(found[1], found[2]), text)
        elif section == "NETS":
            head, plus, clauses = text.partition(" + ")
            text = (
                re.sub(r"\(\s+(?:PIN\s+)?(?=[^\s*])", rf"\g<0>{self.prefix}", head) + plus + clauses
            )
        elif section == "GROUPS":
            members, plus, clauses = text.partition(" + ")
            text = f" {self.prefix}".join(members.split()) + plus + clauses
        text = re.sub(r"\+\s+(?:NET|REGION|COMPONENT)\s+", rf"\g<0>{self.prefix}", text)
        return f"- {'' if section == 'BLOCKAGES' else self.prefix}{text} ;\n"


def tiled(text: str, copies: int) -> Iterator[str]:
    """An unrouted DEF side by side with copies of itself, less its tracks and special nets."""
    units, die = (re.search(rf"(?m)^\s*{word}\s[^;]*;", text) for word in ("UNITS", "DIEAREA"))
    if not units or not die:
        sys.exit("only a DEF with UNITS and a DIEAREA can be tiled")
    xs, ys = ([int(point[axis]) for point in POINT.findall(die[0])] for axis in (0, 1))
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    levels = max(count for count in range(1, math.isqrt(copies) + 1) if copies % count == 0)
    tiles = [Tile(i, i // levels * width, i % levels * height) for i in range(copies)]
    corner = f"( {max(xs) + tiles[-1].dx} {max(ys) + tiles[-1].dy} )"
    yield f"VERSION 5.8 ;\nDESIGN tiled ;\n{units[0].strip()}\n"
    yield f"DIEAREA ( {min(xs)} {min(ys)} ) {corner} ;\n"
    rows = [row.split() for row in re.findall(r"(?m)^\s*ROW\s+(\S+\s+\S+\s+-?\d+\s[^;]*);", text)]
    yield from (tile.row(row) for tile in tiles for row in rows)
    for section in ("REGIONS", "COMPONENTS", "PINS", "BLOCKAGES", "NETS", "GROUPS"):
        own = statements(text, section)
        yield f"{section} {len(own) * copies} ;\n"
        yield from (tile.statement(section, each) for tile in tiles for each in own)
        yield f"END {section}\n"
    yield "END DESIGN\n"


def measure(design: Path, options: list[str], args: argparse.Namespace) -> list[str]:
    lefs = sorted(path for path in design.parent.iterdir() if re.search(r"\.t?lef\b", path.name))
    name = (
        design.parent.name if design.name in DESIGN_NAMES else f"{design.parent.name}/{design.name}"
    )
    with tempfile.TemporaryDirectory() as folder:
        if args.tile > 1:
            copy, name = Path(folder, "tiled.def"), f"{name} × {args.tile}"
            with copy.open("w", encoding="latin-1") as file:
                file.writelines(tiled(read_text(design), args.tile))
            design = copy
        output = Path(folder, "out.def.gz" if args.gzip else "out.def")
        command = [common.binary(), "place", design, "--lef", *lefs, "-o", output, *options]
        run = common.run([*command, "--json", "--verbose"], args.repeats)
    read, write = map(float, re.findall(r"(?m)^(?:read|written) in (\S+) seconds", run.stderr))
    figures = run.json()
    row = [name, f"{figures['cells']:,}", f"{figures['hpwl']:,.0f}"]
    row += [f"{seconds:.2f}" for seconds in (run.seconds, read, write)]
    return [*row, f"{(read + write) / run.seconds:.0%}", f"{run.peak_mib:.0f}"]


def designs_in(path: Path) -> list[Path]:
    found = (each for name in DESIGN_NAMES for each in path.rglob(name))
    return sorted(found) if path.is_dir() else [path]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    where = "DEF files, or folders to search for design.def and design.def.gz"
    parser.add_argument("paths", nargs="+", type=Path, help=where)
    parser.add_argument("--repeats", type=int, default=3, help="placekit's runs; the median counts")
    parser.add_argument("--tile", type=int, default=1, help="place this many copies side by side")
    parser.add_argument("--gzip", action="store_true", help="write a compressed result")
    passed_on = ("effort", "threads", "density")
    for name in passed_on:
        parser.add_argument(f"--{name}", help=f"placekit's {name}")
    args = parser.parse_args()
    designs = [design for path in args.paths for design in designs_in(path)]
    if not designs:
        parser.error("no design was found")
    options = [f"--{name}={vars(args)[name]}" for name in passed_on if vars(args)[name]]
    rows = []
    for design in designs:
        try:
            rows.append(measure(design, options, args))
        except common.Failed as failure:
            print(failure, file=sys.stderr)
            rows.append([design.parent.name, "failed", *[""] * (len(HEADER) - 2)])
        print(*rows[-1], sep="  ", file=sys.stderr)
    print(common.table(HEADER, rows))


if __name__ == "__main__":
    main()
