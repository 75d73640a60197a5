"""One valid call of every exported function. `sweep` spoils its arguments one at a time.

An entry gives what the header cannot: the handle's state, the inputs, and which spoilt arguments
are valid after all. Counts are the handle's unless given; outputs and structs are made as needed.
"""

from typing import Any

from . import states as s
from .formats import SAMPLES
from .library import lib


class Call:
    def __init__(self, state: s.State = s.the_context, allows: str = "", **given: Any) -> None:
        self.state, self.given = state, given
        # Patterns for the names that `sweep` gives to spoilt arguments.
        self.allows = [pattern.strip() for pattern in allows.split(",") if pattern]


NONE = lib.PLK_TREE_NONE
SIX = [0.0, 10.0, 3.0, 20.0, 30.0, 1.0]
PAIR = {"x": SIX, "y": SIX}
ANYWHERE = "[xyz]:negative"
CELLS = {**s.CHARGES, "cell_count": 3}
KINDS = {**CELLS, "kind": [0, 1, 2]}
ANY_CELLS = f"{ANYWHERE}, cell_count:zero, kind:null"
NETS = {"offsets": [0, 2, 5], "net_count": 2, "pin_count": 5}
NAMES = "capacity:*huge, length:null"
NO_INDEX = lib.PLK_DESIGN_NONE
RECTS = {"left": [0.0, 3.0], "bottom": [0.0, 1.0], "right": [2.0, 5.0], "top": [2.0, 4.0]}
ANY_RECTS = "left:negative, bottom:negative, kind:null"
ITERATIONS = "options.max_iterations:*huge"

STRUCTS = """grid_info design_info placer_options placer_result placer_info die_rules stack_options
    stack_result graph_options graph_result graph_info tree_options tree_result tree_info
    maze_options maze_result maze_path_result maze_info lefdef_options"""

CHIP_PARTS = """placed masters master_pins cell_masters net_pins orientations row_attributes regions
    cell_regions blockages halos pin_slots"""

GRID = {
    "solve": Call(s.filled_grid, "rho:negative", rho=[1.0, 2.0] * 16),
    "transform": Call(s.filled_grid, "values:negative", transform=0, axis=1, values=[1.0] * 32),
    "set_fixed": Call(s.filled_grid, ANY_CELLS, **CELLS),
    "set_base": Call(s.filled_grid, fraction=[0.5] * 32),
    "update": Call(s.filled_grid, ANY_CELLS, **KINDS, target_density=0.9),
    "gather": Call(s.filled_grid, ANY_CELLS, **KINDS),
    "step": Call(s.filled_grid, ANY_CELLS, **KINDS, target_density=0.9),
    "get_map": Call(s.filled_grid, map=lib.PLK_MAP_POTENTIAL),
}

# These return no status, so they have tests of their own.
WITHOUT_STATUS = ["last_error", "version", "status_name", "stop_name"] + [
    f"{kind}_free" for kind in ("context", *s.STATES)
]

CALLS = {
    **{f"{name}_init": Call() for name in STRUCTS.split()},
    "context_new": Call(threads=2),
    "context_get_threads": Call(allows="context:null"),
    "context_set_log": Call(callback=None, user=None),
    "context_set_progress": Call(callback=None, user=None),
    # Grids
    "grid_new": Call(allows="lo:negative", ndim=2, bins=[4, 6], lo=[0.0, 0.0], hi=[4.0, 3.0]),
    **{f"grid_{verb}_{real}": call for verb, call in GRID.items() for real in ("f32", "f64")},
    "grid_get_info": Call(s.filled_grid),
    "grid_get_overflow": Call(s.filled_grid),
    "grid_get_energy": Call(s.filled_grid),
    "grid_plot": Call(s.filled_grid, path="out.svg"),
    "grid_plot_slice": Call(s.filled_grid, path="out.png", slice=1),
    # Designs
    "design_new": Call(),
    "design_read": Call(path=SAMPLES / "design.aux"),
    "design_set_cells": Call(
        s.flat_design, ANY_CELLS, width=[2.0] * 6, height=[10.0] * 6, **PAIR, kind=[0] * 6
    ),
    "design_set_nets": Call(
        s.flat_design,
        "weight:null, pin_d?:negative",
        **NETS,
        weight=[1.0, 2.0],
        pin_cell=[0, 1, 1, 2, 5],
        pin_dx=[0.5] * 5,
        pin_dy=[0.5] * 5,
    ),
    "design_set_rows": Call(
        s.flat_design,
        f"{ANYWHERE}, row_count:zero",
        x=[0.0, 0.0],
        y=[20.0, 40.0],
        height=[10.0, 10.0],
        site_width=[1.0, 1.0],
        site_count=[60, 60],
        row_count=2,
    ),
    "design_set_cell_names": Call(s.flat_design, names=["a", "b", "c", "d", "e", "f"]),
    "design_get_info": Call(s.flat_design),
    "design_get_cells": Call(s.flat_design),
    "design_get_nets": Call(s.flat_design),
    "design_get_rows": Call(s.flat_design),
    "design_get_cell_names": Call(s.flat_design, NAMES, capacity=99),
    "design_get_net_names": Call(s.flat_design, NAMES, capacity=99),
    "design_read_placement": Call(s.flat_design, path=SAMPLES / "start.pl"),
    "design_write_placement": Call(s.flat_design, ANYWHERE, path="out.pl", **PAIR),
    "design_set_dies": Call(
        s.flat_design, "rules.lo:negative", top=s.flat_design, rules={"hi": [40.0, 30.0]}
    ),
    "design_get_die_rules": Call(s.two_dies),
    "design_get_top_die": Call(s.two_dies),
    "design_set_net_names": Call(s.flat_design, names=["a", "b", "a"]),
    "design_set_placed": Call(s.chip, placed=[1, 0] * 3),
    "design_set_units_per_micron": Call(s.chip, units=2000.0),
    "design_read_lefdef": Call(
        path=SAMPLES / "chip.def", lef_paths=[SAMPLES / "chip.lef"], lef_count=1
    ),
    # Masters and constraints
    "design_set_masters": Call(
        s.chip,
        "kind:null, symmetry:null, site:*, *_rail:null, master_count:zero",
        width=[2.0, 4.0],
        height=[10.0, 20.0],
        kind=[0, 1],
        symmetry=[3, 7],
        site=[0, 0],
        bottom_rail=[2, 0],
        top_rail=[1, 0],
        master_count=2,
    ),
    "design_set_master_pins": Call(
        s.chip,
        "direction:null, pin_d?:negative",
        offsets=[0, 1, 2, 2, 2, 2, 2, 2, 2],
        pin_dx=[0.5, 1.0],
        pin_dy=[0.5, 1.0],
        direction=[1, 2],
        master_pin_count=2,
    ),
    "design_set_master_names": Call(s.chip, names=list("abcdefgh")),
    "design_set_master_pin_names": Call(s.chip, names=list("abcdefghijklm")),
    "design_set_cell_masters": Call(s.chip, "master:huge", master=[0, 1, 2, 3, NO_INDEX, 4]),
    "design_set_net_pins": Call(
        s.chip, "master_pin:huge", master_pin=[NO_INDEX, 4] + [NO_INDEX] * 6
    ),
    "design_set_orientations": Call(s.chip, orientation=[0, 4, 6, 7, 0, 0]),
    "design_set_row_attributes": Call(
        s.chip,
        "orientation:null, orientation:huge, site:*, rail:null",
        orientation=[0, 6, 4, 2],
        site=[0] * 4,
        rail=[2, 1, 2, 1],
    ),
    "design_set_die_area": Call(s.chip, "lo:negative", lo=[0.0, 0.0], hi=[9000.0, 7000.0]),
    "design_set_regions": Call(
        s.chip,
        ANY_RECTS,
        offsets=[0, 1, 2],
        kind=[0, 2],
        region_count=2,
        **RECTS,
        region_rect_count=2,
    ),
    "design_set_region_names": Call(s.chip, names=["a"]),
    "design_set_cell_regions": Call(s.chip, "region:huge", region=[NO_INDEX, 0] + [NO_INDEX] * 4),
    "design_set_blockages": Call(
        s.chip,
        f"{ANY_RECTS}, density:null, blockage_count:zero",
        **RECTS,
        kind=[0, 2],
        density=[0.0, 0.5],
        blockage_count=2,
    ),
    "design_set_halos": Call(s.chip, **dict.fromkeys(RECTS, SIX)),
    "design_set_pin_slots": Call(s.chip, f"{ANYWHERE}, slot_count:zero", **PAIR, slot_count=6),
    **{f"design_get_{part}": Call(s.chip) for part in CHIP_PARTS.split()},
    **{
        f"design_get_{owner}_names": Call(s.chip, NAMES, capacity=999)
        for owner in ("master", "master_pin", "region")
    },
    "design_get_die_area": Call(s.chip, "lo:null, hi:null"),
    # Placers
    "placer_new": Call(s.flat_design),
    "placer_run": Call(s.new_placer, ITERATIONS),
    "placer_initialize": Call(s.new_placer, ITERATIONS),
    "placer_spread": Call(s.stepped, ITERATIONS),
    "placer_step": Call(s.stepped, f"{ITERATIONS}, iterations:*huge", iterations=1),
    "placer_legalize": Call(s.stepped, ITERATIONS),
    "placer_refine": Call(s.placed, ITERATIONS),
    "placer_evaluate": Call(s.placed),
    "placer_set_positions": Call(s.placed, f"{ANYWHERE}, placed:null", **PAIR, placed=[1] * 6),
    "placer_set_orientations": Call(s.chip_placer, orientation=[4, 6, 0, 0, 0, 0]),
    "placer_read_placement": Call(s.placed, path=SAMPLES / "start.pl"),
    "placer_get_orientations": Call(s.chip_placer),
    "placer_get_violation_count": Call(s.chip_placer),
    "placer_get_violations": Call(s.chip_placer),
    "placer_set_net_weights": Call(s.placed, weight=[1.0, 2.0, 3.0]),
    "placer_set_padding": Call(s.placed, padding=[1.0] * 6),
    "placer_get_info": Call(s.placed),
    "placer_get_positions": Call(s.placed),
    "placer_get_history": Call(s.placed),
    "placer_write": Call(s.placed, path="out.pl"),
    "placer_plot": Call(s.placed, path="out.svg"),
    "placer_run_3d": Call(s.new_die_placer),
    "placer_spread_3d": Call(s.new_placer),
    "placer_get_tiers": Call(s.stacked),
    "placer_get_centers": Call(s.stacked),
    "placer_get_terminals": Call(s.stacked),
    "placer_get_tier_rows": Call(s.folded, row_count="tier_row_count"),
    # Graphs
    "graph_new": Call(
        allows="*_weights:null",
        vertex_weights=[1, 2, 1, 1],
        vertex_count=4,
        **NETS,
        net_weights=[1, 2],
        pins=[0, 1, 1, 2, 3],
    ),
    "graph_read": Call(path=SAMPLES / "metis.graph", format=0),
    "graph_set_fixed": Call(s.partitioned, "fixed:null, fixed:huge", fixed=[0, 1] * 3),
    "graph_read_fixed": Call(s.partitioned, path=SAMPLES / "hypergraph.fix"),
    "graph_set_caps": Call(s.partitioned, "caps:*huge", caps=[5, 5], block_count=2),
    "graph_set_blocks": Call(s.partitioned, blocks=[0, 1] * 3),
    "graph_read_blocks": Call(s.partitioned, path=SAMPLES / "partition.txt"),
    "graph_partition": Call(s.partitioned),
    "graph_evaluate": Call(s.partitioned, "options.starts:*huge"),
    "graph_get_info": Call(s.partitioned),
    "graph_get_arrays": Call(s.partitioned),
    "graph_get_blocks": Call(s.partitioned),
    "graph_get_block_weights": Call(s.partitioned),
    "graph_get_history": Call(s.partitioned),
    "graph_write": Call(s.partitioned, path="out.txt", layout=lib.PLK_GRAPH_LAYOUT_GROUPS),
    "graph_plot": Call(s.partitioned, path="out.svg"),
    # Trees
    "tree_new": Call(width=[1.0, 2.0], depth=[3.0, 1.0], duration=[2.0, 2.0], box_count=2),
    "tree_read": Call(path=SAMPLES / "boxes.txt"),
    "tree_read_result": Call(path=SAMPLES / "packing.txt"),
    "tree_set_turnable": Call(s.decoded, "turnable:null", turnable=[1, 0, 1, 0, 1]),
    "tree_set_outline": Call(s.decoded, width=14.0, depth=14.0),
    "tree_set_precedence": Call(
        s.decoded, "pair_count:zero", before=[0, 1], after=[1, 3], pair_count=2
    ),
    "tree_read_precedence": Call(s.decoded, path=SAMPLES / "precedence.txt"),
    "tree_pack": Call(s.decoded),
    "tree_set_links": Call(
        s.decoded,
        "turned:null",
        left=[1, 2, NONE, NONE, NONE],
        middle=[NONE, 3, NONE, NONE, NONE],
        right=[NONE, 4, NONE, NONE, NONE],
        turned=[0, 1, 0, 0, 0],
    ),
    "tree_move": Call(s.decoded, "parent:huge", box_index=1, parent=3, side=lib.PLK_SIDE_MIDDLE),
    "tree_swap": Call(s.decoded, first=0, second=3),
    "tree_rotate": Call(s.decoded, box_index=2),
    "tree_undo": Call(s.decoded),
    "tree_decode": Call(s.decoded, "result:null"),
    "tree_get_info": Call(s.decoded),
    "tree_get_boxes": Call(s.decoded),
    "tree_get_precedence": Call(s.decoded),
    "tree_get_links": Call(s.decoded),
    "tree_get_positions": Call(s.decoded),
    "tree_evaluate": Call(s.decoded),
    "tree_write": Call(s.decoded, path="out.txt"),
    "tree_plot": Call(s.decoded, path="out.html"),
    # Mazes
    "maze_new": Call(width=4, height=3, layer_count=2),
    "maze_read": Call(path=SAMPLES / "capacity_grid.txt"),
    "maze_read_result": Call(path=SAMPLES / "routed_maze.txt"),
    "maze_set_obstacles": Call(s.routed, obstacles=[0, 1] + [0] * 18),
    "maze_set_cell_costs": Call(s.routed, "cost:null", cost=[3] * 20),
    "maze_set_layer_costs": Call(
        s.routed, "horizontal:null, v*:null", horizontal=[1], vertical=[2], via=[3]
    ),
    "maze_set_bend_cost": Call(s.routed, cost=2),
    "maze_set_capacities": Call(s.routed, horizontal=[2] * 20, vertical=[1] * 20),
    "maze_set_nets": Call(s.routed, **NETS, pins=[0, 0, 0, 2, 0, 0, 4, 0, 0, 4, 2, 0, 3, 3, 0]),
    "maze_find_path": Call(
        s.searched, sources=[2, 0, 0], source_count=1, targets=[2, 2, 0], target_count=1
    ),
    "maze_get_path": Call(s.searched, point_count=6),
    "maze_route": Call(s.routed),
    "maze_route_net": Call(s.routed, net=0),
    "maze_rip_up": Call(s.routed, net=0),
    "maze_read_routes": Call(s.routed, path=SAMPLES / "routed_maze.txt"),
    "maze_evaluate": Call(s.routed),
    "maze_get_info": Call(s.routed),
    "maze_get_nets": Call(s.routed),
    "maze_get_segment_count": Call(s.routed),
    "maze_get_segments": Call(s.routed),
    "maze_get_cells": Call(s.routed),
    "maze_get_edge_usage": Call(s.routed),
    "maze_get_edge_overflow": Call(s.routed),
    "maze_write": Call(s.routed, path="out.txt", layout=lib.PLK_MAZE_LAYOUT_SEGMENTS),
    "maze_plot": Call(s.routed, path="out.svg"),
}
