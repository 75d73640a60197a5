// Part of placekit.hpp: the arrays that describe a library's masters.
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef PLK_PLACEKIT_MASTERS_HPP
#define PLK_PLACEKIT_MASTERS_HPP

#include "arguments.hpp"

namespace placekit {

// Each array but `width` and `height` may be empty: for all standard cells, no symmetry, any site
// and any rail.
struct Masters {
  std::vector<double> width{}, height{};
  std::vector<plk_master_kind> kind{};
  std::vector<plk_symmetry> symmetry{};
  std::vector<uint32_t> site{};
  std::vector<plk_rail> bottom_rail{}, top_rail{};
};

// Master i owns the pins from offsets[i] up to offsets[i + 1]. `direction` may be empty.
struct MasterPins {
  std::vector<uint32_t> offsets{};
  std::vector<double> pin_dx{}, pin_dy{};
  std::vector<plk_direction> direction{};
};

}  // namespace placekit

#endif
