// Part of placekit.hpp: the arrays that say where cells may go.
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef PLK_PLACEKIT_CONSTRAINTS_HPP
#define PLK_PLACEKIT_CONSTRAINTS_HPP

#include "arguments.hpp"

namespace placekit {

// Each array may be empty, for no orientation, no site and any rail.
struct RowAttributes {
  std::vector<plk_orientation> orientation{};
  std::vector<uint32_t> site{};
  std::vector<plk_rail> rail{};
};

// Each corner is an x and a y. Both may be empty for the box around the rows.
struct DieArea {
  std::vector<double> lo{}, hi{};
};

// Region i covers the rectangles from offsets[i] up to offsets[i + 1]. `kind` may be empty for all
// fences.
struct Regions {
  std::vector<uint32_t> offsets{};
  std::vector<double> left{}, bottom{}, right{}, top{};
  std::vector<plk_region_kind> kind{};
};

// `kind` may be empty for all hard, and `density` for all zeros.
struct Blockages {
  std::vector<double> left{}, bottom{}, right{}, top{};
  std::vector<plk_blockage_kind> kind{};
  std::vector<double> density{};
};

// The clearance on each side of each cell.
struct Halos {
  std::vector<double> left{}, bottom{}, right{}, top{};
};

// The points that IO pins may take.
struct PinSlots {
  std::vector<double> x{}, y{};
};

}  // namespace placekit

#endif
