// The C++ layer carries masters, constraints, orientations and violations to C and back.
#include "check.hpp"

static pk::Design read_chip() {
  return pk::Design::read_lefdef("data/chip/chip.def",
                                 {"data/chip/cells.lef", "data/chip/technology.lef"});
}

// A design built from all that the getters give of another.
static pk::Design copy_of(const pk::Design &from) {
  pk::Design to;
  const pk::Cells cells = from.cells();
  const pk::Nets nets = from.nets();
  const Reals zeros(cells.x.size());
  to.set_cells({zeros, zeros, cells.x, cells.y, cells.kind});
  to.set_nets({nets.offsets, nets.pin_cell});
  to.set_cell_names(from.cell_names());
  to.set_net_names(from.net_names());
  to.set_placed(from.placed());
  to.set_orientations(from.orientations());
  to.set_units_per_micron(from.info().units_per_micron);
  to.set_masters(from.masters());
  to.set_master_names(from.master_names());
  to.set_cell_masters(from.cell_masters());
  to.set_master_pins(from.master_pins());
  to.set_master_pin_names(from.master_pin_names());
  to.set_net_pins(from.net_pins());
  to.set_rows(from.rows());
  to.set_row_attributes(from.row_attributes());
  to.set_die_area(from.die_area());
  to.set_regions(from.regions());
  to.set_region_names(from.region_names());
  to.set_cell_regions(from.cell_regions());
  to.set_blockages(from.blockages());
  to.set_halos(from.halos());
  to.set_pin_slots(from.pin_slots());
  return to;
}

static void arrays_say_all_that_a_def_does() {
  const pk::Design read = read_chip(), built = copy_of(read);
  CHECK(built.master_names() == read.master_names() && built.region_names()[0] == "front");
  CHECK(built.net_names() == read.net_names() && built.placed() == read.placed());
  CHECK(built.master_pin_names()[built.net_pins()[1]] == "K");
  CHECK(built.die_area().hi == Reals({58400, 54400}) && built.info().default_density == 0.7);
  CHECK(built.regions().right == Reals{19600} && built.blockages().top == Reals{9600});
  CHECK(built.row_attributes().orientation[1] == PLK_ORIENTATION_FS);

  pk::PlacerOptions options;
  options.effort = 1;
  pk::Placer first(read), second(built);
  CHECK(first.run(options).legal && second.run(options).hpwl == first.evaluate().hpwl);
  CHECK(first.positions().x == second.positions().x);
  CHECK(first.orientations() == second.orientations());

  first.write("placed.def");
  pk::Placer again(read);
  again.read_placement("placed.def");
  CHECK(again.positions().y == first.positions().y);
  CHECK(again.orientations() == first.orientations());
}

static void a_violation_names_its_cell_and_rule() {
  pk::Design design = chain_design();
  design.set_row_attributes({Indices(4, PLK_ORIENTATION_N)});
  design.set_blockages({{0}, {12}, {1}, {16}});
  pk::Placer placer(design);
  placer.set_positions({0, 2, 4, 0, 2, 4, 0, 2, 4, 0, 2, 4},
                       {0, 0, 0, 4, 4, 4, 8, 8, 8, 12, 12, 12});
  Indices orientations(12, PLK_ORIENTATION_FN);
  orientations[2] = PLK_ORIENTATION_S;
  placer.set_orientations(orientations);
  const pk::Violations found = placer.violations();
  CHECK(found.cell == Indices({2, 9}) && found.other == Indices({PLK_DESIGN_NONE, 0}));
  CHECK(found.kind == Indices({PLK_VIOLATION_ORIENTATION, PLK_VIOLATION_IN_BLOCKAGE}));
  CHECK_THROWS(PLK_ERROR_ARGUMENT, "top holds 0 values", design.set_blockages({{0}, {0}, {1}}));
  CHECK_THROWS(PLK_ERROR_ARGUMENT, "right[0]", design.set_blockages({{2}, {0}, {1}, {1}}));
}

int main() {
  arrays_say_all_that_a_def_does();
  a_violation_names_its_cell_and_rule();
  return 0;
}
