// A host with a database of its own gives placekit a whole chip from arrays, with no file: masters,
// rows, a fence, a blockage, a macro's halo and IO pins. It reads positions and orientations back.
#include <cstdio>
#include <placekit.hpp>

namespace pk = placekit;

// ---- The host's database, in nanometres.

constexpr double kSite = 200, kRowHeight = 1600;
constexpr uint32_t kRows = 16, kSites = 120, kBits = 12, kStages = 10, kFencedStages = 2;
constexpr double kWidth = kSites * kSite, kHeight = kRows * kRowHeight;

// Every cell of this library has the input A on its left edge and the output Y on its right.
struct LibraryCell {
  std::string name;
  double width, height;
  bool is_macro;
  plk_rail top_rail;
};
enum : uint32_t { kBuffer, kFlipFlop, kMemory, kPort = PLK_DESIGN_NONE };
enum : uint32_t { kA, kY, kPinsPerCell };

struct Instance {
  std::string name;
  uint32_t cell;
  bool is_fenced = false;
  double x = 0, y = 0;
  plk_orientation orientation = PLK_ORIENTATION_N;
};

// From one instance's Y to another's A.
struct Wire {
  uint32_t from, to;
};

struct Database {
  std::vector<LibraryCell> library{{"BUF", 4 * kSite, kRowHeight, false, PLK_RAIL_POWER},
                                   {"DFF", 7 * kSite, 2 * kRowHeight, false, PLK_RAIL_GROUND},
                                   {"RAM", 30 * kSite, 3 * kRowHeight, true, PLK_RAIL_ANY}};
  std::vector<Instance> instances{{"ram", kMemory}};
  std::vector<Wire> wires;

  // A chain for each bit, from a port to a port. The first also feeds the memory.
  Database() {
    for (uint32_t bit = 0; bit < kBits; ++bit) {
      const std::string suffix = std::to_string(bit);
      instances.push_back({"in" + suffix, kPort});
      for (uint32_t stage = 0; stage < kStages; ++stage) {
        const std::string name = "u" + std::to_string(stage) + "_" + suffix;
        extend({name, stage % 4 == 3 ? kFlipFlop : kBuffer, stage < kFencedStages});
      }
      extend({"out" + suffix, kPort});
    }
    wires.push_back({kStages, 0});
  }

  void extend(const Instance &instance) {
    const auto index = uint32_t(instances.size());
    instances.push_back(instance);
    wires.push_back({index - 1, index});
  }
};

// ---- From the database to a design.

static void set_netlist(const Database &database, pk::Design &design) {
  // Sizes and pin offsets are left at 0, as the masters will give them.
  const std::vector<double> zeros(database.instances.size());
  pk::Cells cells{zeros, zeros};
  std::vector<std::string> names;
  for (const Instance &instance : database.instances) {
    cells.kind.push_back(instance.cell == kPort ? PLK_CELL_IO_PIN : PLK_CELL_MOVABLE);
    names.push_back(instance.name);
  }
  pk::Nets nets{{0}};
  for (const Wire &wire : database.wires) {
    nets.pin_cell.insert(nets.pin_cell.end(), {wire.from, wire.to});
    nets.offsets.push_back(uint32_t(nets.pin_cell.size()));
  }
  design.set_cells(cells);
  design.set_cell_names(names);
  design.set_nets(nets);
}

static void set_library(const Database &database, pk::Design &design) {
  pk::Masters masters;
  pk::MasterPins pins{{0}};
  std::vector<std::string> names, pin_names;
  for (const LibraryCell &cell : database.library) {
    names.push_back(cell.name);
    masters.width.push_back(cell.width);
    masters.height.push_back(cell.height);
    masters.kind.push_back(cell.is_macro ? PLK_MASTER_BLOCK : PLK_MASTER_CORE);
    masters.symmetry.push_back(PLK_SYMMETRY_X | PLK_SYMMETRY_Y);
    masters.bottom_rail.push_back(cell.is_macro ? PLK_RAIL_ANY : PLK_RAIL_GROUND);
    masters.top_rail.push_back(cell.top_rail);
    const double reach = (cell.width - kSite) / 2;
    pin_names.insert(pin_names.end(), {"A", "Y"});
    pins.pin_dx.insert(pins.pin_dx.end(), {-reach, reach});
    pins.pin_dy.insert(pins.pin_dy.end(), {0, 0});
    pins.direction.insert(pins.direction.end(), {PLK_DIRECTION_INPUT, PLK_DIRECTION_OUTPUT});
    pins.offsets.push_back(uint32_t(pins.pin_dx.size()));
  }
  std::vector<uint32_t> cell_masters, net_pins;
  for (const Instance &instance : database.instances) cell_masters.push_back(instance.cell);
  const auto pin_of = [&](uint32_t instance, uint32_t pin) {
    const uint32_t master = cell_masters[instance];
    return master == kPort ? uint32_t{PLK_DESIGN_NONE} : master * kPinsPerCell + pin;
  };
  for (const Wire &wire : database.wires) {
    net_pins.insert(net_pins.end(), {pin_of(wire.from, kY), pin_of(wire.to, kA)});
  }
  design.set_masters(masters);
  design.set_master_names(names);
  design.set_master_pins(pins);
  design.set_master_pin_names(pin_names);
  design.set_cell_masters(cell_masters);
  design.set_net_pins(net_pins);
}

static void set_floorplan(const Database &database, pk::Design &design) {
  // Every other row is upside down, so that neighbours share a rail.
  pk::Rows rows;
  pk::RowAttributes attributes;
  for (uint32_t row = 0; row < kRows; ++row) {
    rows.x.push_back(0);
    rows.y.push_back(row * kRowHeight);
    rows.height.push_back(kRowHeight);
    rows.site_width.push_back(kSite);
    rows.site_count.push_back(kSites);
    attributes.orientation.push_back(row % 2 ? PLK_ORIENTATION_FS : PLK_ORIENTATION_N);
    attributes.rail.push_back(row % 2 ? PLK_RAIL_POWER : PLK_RAIL_GROUND);
  }
  design.set_rows(rows);
  design.set_row_attributes(attributes);
  design.set_die_area({{0, 0}, {kWidth, kHeight}});
  design.set_units_per_micron(1000);

  std::vector<uint32_t> regions;
  std::vector<double> halo;
  for (const Instance &instance : database.instances) {
    regions.push_back(instance.is_fenced ? 0 : PLK_DESIGN_NONE);
    halo.push_back(instance.cell == kMemory ? 4 * kSite : 0);
  }
  design.set_regions({{0, 1}, {0}, {4 * kRowHeight}, {24 * kSite}, {12 * kRowHeight}});
  design.set_region_names({"front"});
  design.set_cell_regions(regions);
  design.set_halos({halo, halo, halo, halo});
  design.set_blockages({{50 * kSite}, {0}, {70 * kSite}, {3 * kRowHeight}});

  // Ports may stand on the left or the right edge, two to a row.
  pk::PinSlots slots;
  for (double y = kRowHeight / 4; y < kHeight; y += kRowHeight / 2) {
    slots.x.insert(slots.x.end(), {0, kWidth});
    slots.y.insert(slots.y.end(), {y, y});
  }
  design.set_pin_slots(slots);
}

int main() try {
  Database database;
  pk::Design design;
  set_netlist(database, design);
  set_library(database, design);
  set_floorplan(database, design);

  pk::Placer placer(design);
  pk::PlacerOptions options;
  options.target_density = design.info().default_density;
  const pk::PlacerResult result = placer.run(options);

  const pk::Positions at = placer.positions();
  const std::vector<plk_orientation> orientations = placer.orientations();
  for (size_t index = 0; index < database.instances.size(); ++index) {
    Instance &instance = database.instances[index];
    instance.x = at.x[index];
    instance.y = at.y[index];
    instance.orientation = orientations[index];
  }

  const char *const names[] = {"N", "W", "S", "E", "FN", "FW", "FS", "FE"};
  std::printf("HPWL %.1f microns, %s\n", result.hpwl / 1000, result.legal ? "legal" : "not legal");
  for (size_t index = 0; index < kStages + 3; ++index) {
    const Instance &each = database.instances[index];
    std::printf("%-5s %6.0f %6.0f %s\n", each.name.c_str(), each.x, each.y,
                names[each.orientation]);
  }
  return placer.violations().cell.empty() ? 0 : 1;
} catch (const pk::Error &error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
