"""LEF/DEF and the model of a real chip from Python, and placekit's DEF in an outside reader."""

import dataclasses
import pickle

import klayout.db as kdb
import numpy as np
import placekit as pk
import pytest
from support import DATA, design

CHIP = DATA / "chip" / "chip.def"
LEFS = [DATA / "chip" / "technology.lef", DATA / "chip" / "cells.lef"]
# KLayout's names for DEF's orientations.
TURNS = {"r0": "N", "r90": "W", "r180": "S", "r270": "E", "m90": "FN", "m0": "FS"}


@pytest.fixture(scope="module")
def placed(tmp_path_factory):
    chip = pk.Design.read_lefdef(CHIP, LEFS)
    placer, path = pk.Placer(chip), tmp_path_factory.mktemp("chip") / "placed.def.gz"
    result = placer.run(effort=1)
    placer.write(path)
    return chip, result, path


def in_klayout(path):
    options, layout = kdb.LoadLayoutOptions(), kdb.Layout()
    config = options.lefdef_config
    config.lef_files, config.read_lef_with_def = [str(lef) for lef in LEFS], False
    config.dbu, config.instance_property_name, config.pin_property_name = 0.001, "name", "name"
    layout.read(str(path), options)
    return layout


def test_klayout_finds_every_component_where_placekit_put_it(placed):
    chip, result, path = placed
    layout = in_klayout(path)
    outline, found = layout.find_layer(kdb.LayerInfo("OUTLINE")), {}
    for instance in layout.cell("chip").each_inst():
        box, turn = instance.bbox(outline), TURNS[str(instance.trans).split()[0]]
        found[instance.property("name")] = (instance.cell.name, box.left, box.bottom, turn)
    masters = np.array(chip.get_master_names())[chip.get_cell_masters()]
    turns = [pk.Orientation(code).name for code in result.orientation]
    ours = zip(masters, result.x, result.y, turns, strict=True)
    named = zip(chip.get_cell_names(), ours, chip.get_cells().width, strict=True)
    assert found == {name: place for name, place, width in named if width > 0}
    assert result.legal and {"N", "FN", "FS", "S"} <= set(turns)


def test_klayout_finds_the_pins_apart_and_touching_the_edge_across_their_layers(placed):
    chip, result, path = placed
    layout, (right, top), centres = in_klayout(path), chip.get_die_area().hi, []
    for index in layout.layer_indexes():
        shapes = layout.cell("chip").shapes(index)
        if not layout.get_info(index).name.endswith(".PIN") or shapes.is_empty():
            continue
        is_horizontal = layout.get_info(index).name == "metal3.PIN"
        for box in (shape.bbox() for shape in shapes.each()):
            sides = (box.left, right - box.right) if is_horizontal else (box.bottom, top - box.top)
            assert min(sides) == 0 and box.area() >= 80_000
            centres.append((box.center().x, box.center().y))
        assert kdb.Region(shapes).space_check(160).is_empty()
    is_pin = chip.get_cells().kind == pk.CellKind.IO_PIN
    assert sorted(centres) == sorted(zip(result.x[is_pin], result.y[is_pin], strict=True))


def test_arrays_say_all_that_a_def_does(placed):
    chip, result, _ = placed
    built = pk.Design()
    for part in ["cells", "nets", "rows", "masters", "master_pins", "row_attributes", "die_area"]:
        getattr(built, f"set_{part}")(**getattr(chip, f"get_{part}")()._asdict())
    for part in ["regions", "blockages", "halos", "pin_slots"]:
        getattr(built, f"set_{part}")(*getattr(chip, f"get_{part}")())
    lists = ["cell_masters", "net_pins", "orientations", "placed", "cell_regions"]
    lists += [f"{owner}_names" for owner in ["cell", "net", "master", "master_pin", "region"]]
    for part in lists:
        values = getattr(chip, f"get_{part}")()
        getattr(built, f"set_{part}")(values)
        assert np.array_equal(getattr(built, f"get_{part}")(), values)
    built.set_units_per_micron(1000)
    assert built.get_info() == chip.get_info()
    assert pk.Placer(built).run(effort=1) == result


def test_an_omitted_density_is_the_designs_default(placed):
    chip, result, _ = placed
    assert result.target_density == chip.get_info().default_density == 0.7
    assert pk.Placer(chip).initialize(effort=1, target_density=0.9).target_density == 0.9
    assert pk.Placer(design()).initialize(effort=1).target_density == 1


def test_no_cell_is_mirrored_if_that_is_forbidden(placed):
    result = pk.Placer(placed[0]).run(effort=1, mirror="never")
    assert set(result.orientation) == {pk.Orientation.N, pk.Orientation.FS}


def test_violations_name_cells_and_rules(placed):
    chip, result, path = placed
    placer = pk.Placer(pk.Design.read_lefdef(path, iter(LEFS), keep_fillers=True))
    assert placer.get_violation_count() == 0 and placer.evaluate().hpwl == result.hpwl
    orientation = placer.get_orientations()
    orientation[0] ^= pk.Orientation.FS
    placer.set_orientations(orientation)
    expected = [[0], [pk.ViolationKind.ORIENTATION], [pk.DESIGN_NONE]]
    assert [list(column) for column in placer.get_violations()] == expected
    placer.read_placement(path)
    assert placer.evaluate().legal


def test_a_missing_library_is_named():
    with pytest.raises(pk.FormatError, match=r"chip.def:\d+: the master \w+ of front/u0"):
        pk.Design.read_lefdef(CHIP, LEFS[0])
    with pytest.raises(pk.ArgumentError, match="needs its LEF files"):
        pk.Design.read_lefdef(CHIP, [])


def test_results_need_none_of_the_newer_fields(placed):
    result = placed[1]
    newer = {"orientation", "mean_displacement", "max_displacement"}
    older = pk.PlacerResult(**{key: each for key, each in vars(result).items() if key not in newer})
    assert older.max_displacement == 0 and len(older.orientation) == 0
    assert pickle.loads(pickle.dumps(result)) == dataclasses.replace(result, max_displacement=7)
