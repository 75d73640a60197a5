// Part of placekit.hpp: placement on one die, on two, or on tiers.
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef PLK_PLACEKIT_PLACER_HPP
#define PLK_PLACEKIT_PLACER_HPP

#include "design.hpp"

namespace placekit {

struct PlacerOptions : detail::Sized<plk_placer_options, plk_placer_options_init> {};
struct PlacerResult : detail::Sized<plk_placer_result, plk_placer_result_init> {};
struct PlacerInfo : detail::Sized<plk_placer_info, plk_placer_info_init> {};
struct StackOptions : detail::Sized<plk_stack_options, plk_stack_options_init> {};
struct StackResult : detail::Sized<plk_stack_result, plk_stack_result_init> {};

// The stage, weighted wirelength and overflow after each step.
struct PlacerHistory {
  std::vector<plk_stage> stage{};
  std::vector<double> hpwl{}, overflow{};
};

// Each cell's centre where 3D global placement left it, with z in tiers.
struct Centers {
  std::vector<double> x{}, y{}, z{};
};

// The net and the centre of each terminal between two dies.
struct Terminals {
  std::vector<uint32_t> net{};
  std::vector<double> x{}, y{};
};

// Each violation's cell, rule, and the cell, blockage or region that the rule names.
struct Violations {
  std::vector<uint32_t> cell{};
  std::vector<plk_violation_kind> kind{};
  std::vector<uint32_t> other{};
};

// A copy of a design, its current placement, and the state of a global placement in progress.
class Placer : public detail::Handle<plk_placer, plk_placer_free> {
 public:
  explicit Placer(const Design &design) : Handle(detail::Access::callbacks(design)) {
    create(plk_placer_new, design.c_handle());
  }

  PlacerResult run(const PlacerOptions &options = {}) {
    return fetch<PlacerResult>(plk_placer_run, &options);
  }
  PlacerResult initialize(const PlacerOptions &options = {}) {
    return fetch<PlacerResult>(plk_placer_initialize, &options);
  }
  PlacerResult spread(const PlacerOptions &options = {}) {
    return fetch<PlacerResult>(plk_placer_spread, &options);
  }
  PlacerResult step(uint32_t iterations, const PlacerOptions &options = {}) {
    return fetch<PlacerResult>(plk_placer_step, iterations, &options);
  }
  PlacerResult legalize(const PlacerOptions &options = {}) {
    return fetch<PlacerResult>(plk_placer_legalize, &options);
  }
  PlacerResult refine(const PlacerOptions &options = {}) {
    return fetch<PlacerResult>(plk_placer_refine, &options);
  }
  PlacerResult evaluate() const { return fetch<PlacerResult>(plk_placer_evaluate); }

  StackResult run_3d(const StackOptions &options = {}) {
    return fetch<StackResult>(plk_placer_run_3d, &options);
  }
  StackResult spread_3d(const StackOptions &options = {}) {
    return fetch<StackResult>(plk_placer_spread_3d, &options);
  }

  // Cells with a 0 in `placed` are new.
  void set_positions(Values<double> x, Values<double> y, Values<uint32_t> placed = {}) {
    call(plk_placer_set_positions, x.data(), detail::required("y", y, x.size()),
         detail::optional("placed", placed, x.size()), x.size());
  }
  void set_orientations(Values<plk_orientation> orientation) {
    call(plk_placer_set_orientations, orientation.data(), orientation.size());
  }
  void read_placement(const std::string &path) {
    call(plk_placer_read_placement, detail::text("path", path));
  }
  void set_net_weights(Values<double> weight) {
    call(plk_placer_set_net_weights, weight.data(), weight.size());
  }
  void set_padding(Values<double> padding) {
    call(plk_placer_set_padding, padding.data(), padding.size());
  }

  PlacerInfo info() const { return fetch<PlacerInfo>(plk_placer_get_info); }

  Positions positions() const {
    const size_t count = info().cell_count;
    Positions at;
    call(plk_placer_get_positions, detail::room(at.x, count), detail::room(at.y, count), count);
    return at;
  }

  std::vector<plk_orientation> orientations() const {
    return fetch_array<plk_orientation>(plk_placer_get_orientations, info().cell_count);
  }

  Violations violations() const {
    using detail::room;
    const auto count = fetch<size_t>(plk_placer_get_violation_count);
    Violations found;
    call(plk_placer_get_violations, room(found.cell, count), room(found.kind, count),
         room(found.other, count), count);
    return found;
  }

  PlacerHistory history() const {
    using detail::room;
    const size_t count = info().sample_count;
    PlacerHistory history;
    call(plk_placer_get_history, room(history.stage, count), room(history.hpwl, count),
         room(history.overflow, count), count);
    return history;
  }

  std::vector<uint32_t> tiers() const {
    return fetch_array<uint32_t>(plk_placer_get_tiers, info().cell_count);
  }

  Centers centers() const {
    using detail::room;
    const size_t count = info().cell_count;
    Centers at;
    call(plk_placer_get_centers, room(at.x, count), room(at.y, count), room(at.z, count), count);
    return at;
  }

  Terminals terminals() const {
    using detail::room;
    const size_t count = info().terminal_count;
    Terminals terminals;
    call(plk_placer_get_terminals, room(terminals.net, count), room(terminals.x, count),
         room(terminals.y, count), count);
    return terminals;
  }

  Rows tier_rows() const {
    using detail::room;
    const size_t count = info().tier_row_count;
    Rows rows;
    call(plk_placer_get_tier_rows, room(rows.x, count), room(rows.y, count),
         room(rows.height, count), room(rows.site_width, count), room(rows.site_count, count),
         count);
    return rows;
  }

  void write(const std::string &path) const { call(plk_placer_write, detail::text("path", path)); }
  void plot(const std::string &path) const { call(plk_placer_plot, detail::text("path", path)); }
};

}  // namespace placekit

#endif
