// Part of placekit.hpp: cells, nets and rows, and the masters and constraints of a real chip.
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef PLK_PLACEKIT_DESIGN_HPP
#define PLK_PLACEKIT_DESIGN_HPP

#include "constraints.hpp"
#include "context.hpp"
#include "masters.hpp"

namespace placekit {

struct DesignInfo : detail::Sized<plk_design_info, plk_design_info_init> {};
struct LefdefOptions : detail::Sized<plk_lefdef_options, plk_lefdef_options_init> {};
struct DieRules : detail::Sized<plk_die_rules, plk_die_rules_init> {};

// `x` and `y` may both be empty for all zeros, and `kind` for all movable.
struct Cells {
  std::vector<double> width{}, height{}, x{}, y{};
  std::vector<plk_cell_kind> kind{};
};

// Net i owns the pins from offsets[i] up to offsets[i + 1]. `weight` may be empty for all ones,
// and `pin_dx` and `pin_dy` may both be empty for pins at cells' centres.
struct Nets {
  std::vector<uint32_t> offsets{}, pin_cell{};
  std::vector<double> weight{}, pin_dx{}, pin_dy{};
};

struct Rows {
  std::vector<double> x{}, y{}, height{}, site_width{};
  std::vector<uint32_t> site_count{};
};

// Each cell's lower-left corner.
struct Positions {
  std::vector<double> x{}, y{};
};

// A netlist, and the rows to place it in.
class Design : public detail::Handle<plk_design, plk_design_free> {
 public:
  explicit Design(const Context &context = Context::shared())
      : Handle(detail::Access::callbacks(context)) {
    create(plk_design_new, context.c_handle());
  }

  static Design read(const std::string &path, const Context &context = Context::shared()) {
    Design design(detail::Access::callbacks(context));
    design.create(plk_design_read, context.c_handle(), detail::text("path", path));
    return design;
  }

  static Design read_lefdef(const std::string &path, Values<std::string> lef_paths,
                            const LefdefOptions &options = {},
                            const Context &context = Context::shared()) {
    const std::vector<const char *> lefs = texts("lef_paths", lef_paths);
    Design design(detail::Access::callbacks(context));
    design.create(plk_design_read_lefdef, context.c_handle(), detail::text("path", path),
                  lefs.data(), lefs.size(), &options);
    return design;
  }

  void set_cells(const Cells &cells) {
    const size_t count = cells.width.size();
    call(plk_design_set_cells, cells.width.data(), detail::required("height", cells.height, count),
         detail::optional("x", cells.x, count), detail::optional("y", cells.y, count),
         detail::optional("kind", cells.kind, count), count);
  }

  void set_nets(const Nets &nets) {
    const size_t count = detail::net_count(nets.offsets), pins = nets.pin_cell.size();
    call(plk_design_set_nets, detail::data_or_null(nets.offsets),
         detail::optional("weight", nets.weight, count), count, nets.pin_cell.data(),
         detail::optional("pin_dx", nets.pin_dx, pins),
         detail::optional("pin_dy", nets.pin_dy, pins), pins);
  }

  void set_rows(const Rows &rows) {
    const size_t count = rows.x.size();
    call(plk_design_set_rows, rows.x.data(), detail::required("y", rows.y, count),
         detail::required("height", rows.height, count),
         detail::required("site_width", rows.site_width, count),
         detail::required("site_count", rows.site_count, count), count);
  }

  void set_cell_names(Values<std::string> names) { set_names(plk_design_set_cell_names, names); }
  void set_net_names(Values<std::string> names) { set_names(plk_design_set_net_names, names); }
  void set_placed(Values<uint32_t> placed) {
    call(plk_design_set_placed, placed.data(), placed.size());
  }
  void set_units_per_micron(double units) { call(plk_design_set_units_per_micron, units); }

  void set_masters(const Masters &masters) {
    using detail::optional;
    const size_t count = masters.width.size();
    call(plk_design_set_masters, masters.width.data(),
         detail::required("height", masters.height, count), optional("kind", masters.kind, count),
         optional("symmetry", masters.symmetry, count), optional("site", masters.site, count),
         optional("bottom_rail", masters.bottom_rail, count),
         optional("top_rail", masters.top_rail, count), count);
  }

  void set_master_pins(const MasterPins &pins) {
    const size_t count = pins.pin_dx.size();
    call(plk_design_set_master_pins, detail::data_or_null(pins.offsets),
         detail::net_count(pins.offsets), pins.pin_dx.data(),
         detail::required("pin_dy", pins.pin_dy, count),
         detail::optional("direction", pins.direction, count), count);
  }

  void set_master_names(Values<std::string> names) {
    set_names(plk_design_set_master_names, names);
  }
  void set_master_pin_names(Values<std::string> names) {
    set_names(plk_design_set_master_pin_names, names);
  }
  void set_cell_masters(Values<uint32_t> master) {
    call(plk_design_set_cell_masters, master.data(), master.size());
  }
  void set_net_pins(Values<uint32_t> master_pin) {
    call(plk_design_set_net_pins, master_pin.data(), master_pin.size());
  }
  void set_orientations(Values<plk_orientation> orientation) {
    call(plk_design_set_orientations, orientation.data(), orientation.size());
  }

  void set_row_attributes(const RowAttributes &rows) {
    using detail::optional;
    const size_t count = info().row_count;
    call(plk_design_set_row_attributes, optional("orientation", rows.orientation, count),
         optional("site", rows.site, count), optional("rail", rows.rail, count), count);
  }

  void set_die_area(const DieArea &die) {
    call(plk_design_set_die_area, detail::optional("lo", die.lo, 2),
         detail::optional("hi", die.hi, 2));
  }

  void set_regions(const Regions &regions) {
    using detail::required;
    const size_t count = detail::net_count(regions.offsets), rects = regions.left.size();
    call(plk_design_set_regions, detail::data_or_null(regions.offsets),
         detail::optional("kind", regions.kind, count), count, regions.left.data(),
         required("bottom", regions.bottom, rects), required("right", regions.right, rects),
         required("top", regions.top, rects), rects);
  }

  void set_region_names(Values<std::string> names) {
    set_names(plk_design_set_region_names, names);
  }
  void set_cell_regions(Values<uint32_t> region) {
    call(plk_design_set_cell_regions, region.data(), region.size());
  }

  void set_blockages(const Blockages &blockages) {
    using detail::required;
    const size_t count = blockages.left.size();
    call(plk_design_set_blockages, blockages.left.data(),
         required("bottom", blockages.bottom, count), required("right", blockages.right, count),
         required("top", blockages.top, count), detail::optional("kind", blockages.kind, count),
         detail::optional("density", blockages.density, count), count);
  }

  void set_halos(const Halos &halos) {
    using detail::required;
    const size_t count = halos.left.size();
    call(plk_design_set_halos, halos.left.data(), required("bottom", halos.bottom, count),
         required("right", halos.right, count), required("top", halos.top, count), count);
  }

  void set_pin_slots(const PinSlots &slots) {
    const size_t count = slots.x.size();
    call(plk_design_set_pin_slots, slots.x.data(), detail::required("y", slots.y, count), count);
  }

  void set_dies(const Design &top, const DieRules &rules) {
    call(plk_design_set_dies, top.c_handle(), &rules);
  }

  DesignInfo info() const { return fetch<DesignInfo>(plk_design_get_info); }

  Cells cells() const {
    using detail::room;
    const size_t count = info().cell_count;
    Cells cells;
    call(plk_design_get_cells, room(cells.width, count), room(cells.height, count),
         room(cells.x, count), room(cells.y, count), room(cells.kind, count), count);
    return cells;
  }

  Nets nets() const {
    using detail::room;
    const DesignInfo counts = info();
    const size_t count = counts.net_count, pins = counts.pin_count;
    Nets nets;
    call(plk_design_get_nets, room(nets.offsets, count + 1), room(nets.weight, count), count,
         room(nets.pin_cell, pins), room(nets.pin_dx, pins), room(nets.pin_dy, pins), pins);
    return nets;
  }

  Rows rows() const {
    using detail::room;
    const size_t count = info().row_count;
    Rows rows;
    call(plk_design_get_rows, room(rows.x, count), room(rows.y, count), room(rows.height, count),
         room(rows.site_width, count), room(rows.site_count, count), count);
    return rows;
  }

  std::vector<std::string> cell_names() const { return names(plk_design_get_cell_names); }
  std::vector<std::string> net_names() const { return names(plk_design_get_net_names); }

  std::vector<uint32_t> placed() const { return by_cell(plk_design_get_placed); }

  Masters masters() const {
    using detail::room;
    const size_t count = info().master_count;
    Masters masters;
    call(plk_design_get_masters, room(masters.width, count), room(masters.height, count),
         room(masters.kind, count), room(masters.symmetry, count), room(masters.site, count),
         room(masters.bottom_rail, count), room(masters.top_rail, count), count);
    return masters;
  }

  MasterPins master_pins() const {
    using detail::room;
    const DesignInfo counts = info();
    const size_t masters = counts.master_count, count = counts.master_pin_count;
    MasterPins pins;
    call(plk_design_get_master_pins, room(pins.offsets, masters + 1), masters,
         room(pins.pin_dx, count), room(pins.pin_dy, count), room(pins.direction, count), count);
    return pins;
  }

  std::vector<std::string> master_names() const { return names(plk_design_get_master_names); }
  std::vector<std::string> master_pin_names() const {
    return names(plk_design_get_master_pin_names);
  }
  std::vector<uint32_t> cell_masters() const { return by_cell(plk_design_get_cell_masters); }
  std::vector<uint32_t> net_pins() const {
    return fetch_array<uint32_t>(plk_design_get_net_pins, info().pin_count);
  }
  std::vector<plk_orientation> orientations() const { return by_cell(plk_design_get_orientations); }

  RowAttributes row_attributes() const {
    using detail::room;
    const size_t count = info().row_count;
    RowAttributes rows;
    call(plk_design_get_row_attributes, room(rows.orientation, count), room(rows.site, count),
         room(rows.rail, count), count);
    return rows;
  }

  DieArea die_area() const {
    DieArea die;
    call(plk_design_get_die_area, detail::room(die.lo, 2), detail::room(die.hi, 2));
    return die;
  }

  Regions regions() const {
    using detail::room;
    const DesignInfo counts = info();
    const size_t count = counts.region_count, rects = counts.region_rect_count;
    Regions regions;
    call(plk_design_get_regions, room(regions.offsets, count + 1), room(regions.kind, count), count,
         room(regions.left, rects), room(regions.bottom, rects), room(regions.right, rects),
         room(regions.top, rects), rects);
    return regions;
  }

  std::vector<std::string> region_names() const { return names(plk_design_get_region_names); }
  std::vector<uint32_t> cell_regions() const { return by_cell(plk_design_get_cell_regions); }

  Blockages blockages() const {
    using detail::room;
    const size_t count = info().blockage_count;
    Blockages all;
    call(plk_design_get_blockages, room(all.left, count), room(all.bottom, count),
         room(all.right, count), room(all.top, count), room(all.kind, count),
         room(all.density, count), count);
    return all;
  }

  Halos halos() const {
    using detail::room;
    const size_t count = info().cell_count;
    Halos halos;
    call(plk_design_get_halos, room(halos.left, count), room(halos.bottom, count),
         room(halos.right, count), room(halos.top, count), count);
    return halos;
  }

  PinSlots pin_slots() const {
    using detail::room;
    const size_t count = info().slot_count;
    PinSlots slots;
    call(plk_design_get_pin_slots, room(slots.x, count), room(slots.y, count), count);
    return slots;
  }

  DieRules die_rules() const { return fetch<DieRules>(plk_design_get_die_rules); }

  Design top_die() const {
    Design top(detail::Access::callbacks(*this));
    top.create(plk_design_get_top_die, c_handle());
    return top;
  }

  Positions read_placement(const std::string &path) const {
    const size_t count = info().cell_count;
    Positions at;
    call(plk_design_read_placement, detail::text("path", path), detail::room(at.x, count),
         detail::room(at.y, count), count);
    return at;
  }

  void write_placement(const std::string &path, Values<double> x, Values<double> y) const {
    call(plk_design_write_placement, detail::text("path", path), x.data(),
         detail::required("y", y, x.size()), x.size());
  }

 private:
  explicit Design(std::shared_ptr<detail::Callbacks> callbacks) : Handle(std::move(callbacks)) {}

  static std::vector<const char *> texts(const char *name, Values<std::string> strings) {
    std::vector<const char *> pointers(strings.size());
    for (size_t i = 0; i < strings.size(); ++i) pointers[i] = detail::text(name, strings.data()[i]);
    return pointers;
  }

  void set_names(decltype(&plk_design_set_cell_names) set, Values<std::string> strings) {
    call(set, texts("names", strings).data(), strings.size());
  }

  std::vector<uint32_t> by_cell(decltype(&plk_design_get_placed) get) const {
    return fetch_array<uint32_t>(get, info().cell_count);
  }

  std::vector<std::string> names(decltype(&plk_design_get_cell_names) get) const {
    std::string packed(fetch<size_t>(get, nullptr, size_t{0}), '\0');
    const auto length = fetch<size_t>(get, packed.data(), packed.size());
    std::vector<std::string> split;
    for (size_t at = 0; at < length; at += split.back().size() + 1) split.emplace_back(&packed[at]);
    return split;
  }
};

}  // namespace placekit

#endif
