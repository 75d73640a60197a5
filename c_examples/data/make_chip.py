"""Writes chip/, a small LEF/DEF design in a made-up technology.

It is a pipeline with double-height flip-flops, fixed taps, a memory with a halo, a fence around its
first stages, a placement blockage, and IO pins that have no places yet.
"""

import random
from dataclasses import dataclass
from pathlib import Path

# Lengths are in nanometres, which are the DEF's units.
SITE, ROW_HEIGHT, PITCH, MARGIN = 200, 1600, 400, 3200
ROWS, SITES, TAP_SITES = 30, 260, 64
STAGES, BITS, FENCED_STAGES, MEMORY_STAGE = 24, 24, 4, 15
MEMORY_SIZE = (9600, 9600)

Rect = tuple[int, int, int, int]
Connection = tuple[str, str]


@dataclass(frozen=True)
class Cell:
    sites: int
    inputs: str = ""
    rows: int = 1
    kind: str = "CORE"


CELLS = {
    "INV": Cell(3, "A"),
    "BUF": Cell(5, "A"),
    "NAND2": Cell(4, "AB"),
    "XOR2": Cell(7, "AB"),
    "AOI21": Cell(6, "ABC"),
    "DFF": Cell(8, "AK", rows=2),
    "TAP": Cell(2, kind="CORE WELLTAP"),
    "FILL": Cell(1, kind="CORE SPACER"),
}


def microns(*lengths: int) -> str:
    return " ".join(f"{length / 1000:g}" for length in lengths)


def technology() -> list[str]:
    lines = ["VERSION 5.8 ;", "UNITS", "  DATABASE MICRONS 1000 ;", "END UNITS"]
    for level in range(1, 5):
        direction = "HORIZONTAL" if level % 2 else "VERTICAL"
        lines += [f"LAYER metal{level}", "  TYPE ROUTING ;", f"  DIRECTION {direction} ;"]
        lines += [f"  PITCH {microns(PITCH)} ;", "  WIDTH 0.16 ;", "  SPACING 0.16 ;"]
        lines += ["  AREA 0.08 ;", f"END metal{level}"]
    size = f"  SIZE {microns(SITE)} BY {microns(ROW_HEIGHT)} ;"
    return [*lines, "SITE core", "  CLASS CORE ;", size, "END core", "END LIBRARY"]


def pin(name: str, role: str, *rects: Rect) -> str:
    shapes = " ".join(f"RECT {microns(*rect)} ;" for rect in rects)
    return f"  PIN {name} {role} ; PORT LAYER metal1 ; {shapes} END END {name}"


def macro(name: str, kind: str, size: tuple[int, int], body: list[str]) -> list[str]:
    head = [f"MACRO {name}", f"  CLASS {kind} ;", "  SYMMETRY X Y ;"]
    return [*head, f"  SIZE {microns(size[0])} BY {microns(size[1])} ;", *body, f"END {name}"]


def library() -> list[str]:
    lines = ["VERSION 5.8 ;"]
    for name, cell in CELLS.items():
        width, height = cell.sites * SITE, cell.rows * ROW_HEIGHT
        rails = [(0, y - 80, width, y + 80) for y in range(0, height + 1, ROW_HEIGHT)]
        body = ["  SITE core ;", pin("VSS", "USE GROUND", *rails[::2])]
        body.append(pin("VDD", "USE POWER", *rails[1::2]))
        for index, letter in enumerate(cell.inputs):
            left = 20 + index * 320
            body.append(pin(letter, "DIRECTION INPUT", (left, 400, left + 160, 720)))
        if cell.inputs:
            body.append(pin("Y", "DIRECTION OUTPUT", (width - 180, 880, width - 20, 1200)))
        lines += macro(name, cell.kind, (width, height), body)
    ports = [
        pin(f"D[{port}]", "DIRECTION INPUT", (0, 600 + 720 * port, 400, 760 + 720 * port))
        for port in range(BITS // 2)
    ]
    return [*lines, *macro("RAM", "BLOCK", MEMORY_SIZE, ports), "END LIBRARY"]


def instance(stage: int, bit: int) -> str:
    return f"{'front' if stage < FENCED_STAGES else 'back'}/u{stage * BITS + bit}"


def netlist(masters: dict[str, str], rng: random.Random) -> dict[str, list[Connection]]:
    """Each cell reads the same bit of the stage before it, and with other inputs a bit near it."""
    nets: dict[str, list[Connection]] = {"clk": [("PIN", "clk")]}

    def output_of(stage: int, bit: int) -> list[Connection]:
        if stage < 0:
            return nets.setdefault(f"in[{bit}]", [("PIN", f"in[{bit}]")])
        name = f"out[{bit}]" if stage == STAGES - 1 else f"n{stage * BITS + bit}"
        return nets.setdefault(name, [(instance(stage, bit), "Y")])

    for stage in range(STAGES):
        for bit in range(BITS):
            name = instance(stage, bit)
            near = [
                other for other in range(bit - 2, bit + 3) if other != bit and 0 <= other < BITS
            ]
            sources = [bit, *rng.sample(near, 2)]
            for letter, source in zip(CELLS[masters[name]].inputs, sources, strict=False):
                net = nets["clk"] if letter == "K" else output_of(stage - 1, source)
                net.append((name, letter))
    for bit in range(BITS):
        output_of(STAGES - 1, bit).append(("PIN", f"out[{bit}]"))
    for port in range(BITS // 2):
        output_of(MEMORY_STAGE, BITS // 2 + port).append(("ram", f"D[{port}]"))
    return nets


def section(name: str, statements: list[str]) -> list[str]:
    return [f"{name} {len(statements)} ;", *(f"- {each} ;" for each in statements), f"END {name}"]


def corner(site: int, row: int) -> str:
    return f"( {MARGIN + site * SITE} {MARGIN + row * ROW_HEIGHT} )"


def design() -> list[str]:
    rng = random.Random(1)
    logic = ["INV", "BUF", "NAND2", "NAND2", "XOR2", "AOI21"]
    masters = {
        instance(stage, bit): "DFF" if stage % 5 == 3 else rng.choice(logic)
        for stage in range(STAGES)
        for bit in range(BITS)
    }
    nets = netlist(masters, rng)
    die = (2 * MARGIN + SITES * SITE, 2 * MARGIN + ROWS * ROW_HEIGHT)
    lines = ["VERSION 5.8 ;", "DESIGN chip ;", "UNITS DISTANCE MICRONS 1000 ;"]
    lines.append(f"DIEAREA ( 0 0 ) ( {die[0]} {die[1]} ) ;")
    components = [f"{name} {master}" for name, master in masters.items()]
    components.append("ram RAM + HALO 1600 1600 1600 1600")
    for row in range(ROWS):
        way = "FS" if row % 2 else "N"
        origin = corner(0, row).strip("( )")
        lines.append(f"ROW row{row} core {origin} {way} DO {SITES} BY 1 STEP {SITE} 0 ;")
        for site in range(row % 2 * TAP_SITES, SITES, 2 * TAP_SITES):
            components.append(f"tap{row}_{site} TAP + FIXED {corner(site, row)} {way}")
    for axis, side, layers in zip("XY", die, ["metal2 metal4", "metal1 metal3"], strict=True):
        lines.append(f"TRACKS {axis} {PITCH // 2} DO {side // PITCH} STEP {PITCH} LAYER {layers} ;")
    ports = [name for name, net in nets.items() if ("PIN", name) in net]
    way_of = {name: "OUTPUT" if name.startswith("out") else "INPUT" for name in ports}
    lines += section("REGIONS", [f"front {corner(0, 8)} {corner(82, 24)} + TYPE FENCE"])
    lines += section("COMPONENTS", components)
    lines += section("PINS", [f"{name} + NET {name} + DIRECTION {way_of[name]}" for name in ports])
    lines += section("BLOCKAGES", [f"PLACEMENT RECT {corner(130, 0)} {corner(170, 4)}"])
    supplies = ["VDD ( * VDD ) + USE POWER", "VSS ( * VSS ) + USE GROUND"]
    lines += section("SPECIALNETS", supplies)
    joined = {name: " ".join(f"( {a} {b} )" for a, b in net) for name, net in nets.items()}
    lines += section("NETS", [f"{name} {pins}" for name, pins in joined.items()])
    return [*lines, *section("GROUPS", ["front front/* + REGION front"]), "END DESIGN"]


def main() -> None:
    folder = Path(__file__).parent / "chip"
    folder.mkdir(exist_ok=True)
    files = {"technology.lef": technology(), "cells.lef": library(), "chip.def": design()}
    for name, lines in files.items():
        (folder / name).write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main()
