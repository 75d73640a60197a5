"""Runs `placekit place` and Coloquinte on each Bookshelf design under a folder.

placekit is timed from its start to its exit. Coloquinte is timed in its placer alone, without
Python's start or its reading and writing. Each reports its own HPWL.
"""

import argparse
import json
import re
import sys
import tempfile
import time
from pathlib import Path

import common

PEER_EFFORT = 3
HEADER = ["Design", "HPWL", "Seconds", "Peak MiB"]
PEER_HEADER = ["Coloquinte HPWL", "Coloquinte seconds", "HPWL ratio", "Times as fast"]


def whole_numbers(text: str) -> str:
    return re.sub(r"(?<!\S)-?\d+\.\d*(?!\S)", lambda number: str(round(float(number[0]))), text)


def rounded_copy(aux: Path, folder: Path) -> Path:
    """Coloquinte reads only integer sizes and positions."""
    for name in [aux.name, *aux.read_text().split()]:
        source = aux.parent / name
        if source.is_file():
            text = source.read_text(encoding="latin-1")
            rounded = source.suffix in (".nodes", ".pl", ".scl")
            (folder / source.name).write_text(whole_numbers(text) if rounded else text)
    return folder / aux.name


def place_with_coloquinte(aux: Path) -> None:
    """The body of the peer's process. Its figures are the last line that it prints."""
    import coloquinte

    circuit = coloquinte.Circuit.read_ispd(str(aux))
    start = time.perf_counter()
    circuit.place_global(PEER_EFFORT)
    circuit.place_detailed(PEER_EFFORT)
    print(json.dumps([circuit.hpwl(), time.perf_counter() - start]))


def run_peer(aux: Path, scratch: Path) -> tuple[float, float]:
    done = common.run([sys.executable, __file__, "--as-peer", rounded_copy(aux, scratch)])
    hpwl, seconds = json.loads(done.stdout.strip().splitlines()[-1])
    return hpwl, seconds


def compare(designs: list[Path], options: list[str], repeats: int, with_peer: bool) -> None:
    rows, ratios = [], []
    for aux in designs:
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder)
            command = [common.binary(), "place", aux, "-o", scratch / "result", "--json", *options]
            ours = common.run(command, repeats)
            hpwl = ours.json()["hpwl"]
            row = [aux.stem, f"{hpwl:,.0f}", f"{ours.seconds:.2f}", f"{ours.peak_mib:.0f}"]
            if with_peer:
                try:
                    peer_hpwl, peer_seconds = run_peer(aux, scratch)
                except common.Failed as failure:
                    print(failure, file=sys.stderr)
                    row += ["failed", "", "", ""]
                else:
                    ratios.append((hpwl / peer_hpwl, peer_seconds / ours.seconds))
                    row += [f"{peer_hpwl:,.0f}", f"{peer_seconds:.2f}"]
                    row += [f"{ratios[-1][0]:.3f}", f"{ratios[-1][1]:.1f}"]
        print(*row, sep="  ", file=sys.stderr)
        rows.append(row)
    if len(ratios) > 1:
        length, speed = map(common.geometric_mean, zip(*ratios, strict=True))
        rows.append(["Geometric mean", *[""] * 5, f"{length:.3f}", f"{speed:.1f}"])
    print(common.table(HEADER + PEER_HEADER if with_peer else HEADER, rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="folders to search, or .aux files")
    parser.add_argument("--repeats", type=int, default=3, help="placekit's runs; the median counts")
    parser.add_argument("--effort", help="placekit's effort")
    parser.add_argument("--threads", help="placekit's threads")
    parser.add_argument("--seed", help="placekit's seed")
    parser.add_argument("--no-peer", action="store_true", help="run placekit alone")
    parser.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.as_peer:
        place_with_coloquinte(args.paths[0])
        return
    designs = [aux for p in args.paths for aux in (sorted(p.rglob("*.aux")) if p.is_dir() else [p])]
    if not designs:
        parser.error("no .aux file was found")
    given = {"effort": args.effort, "threads": args.threads, "seed": args.seed}
    options = [f"--{name}={value}" for name, value in given.items() if value]
    compare(designs, options, args.repeats, not args.no_peer)


if __name__ == "__main__":
    main()
