// placekit: placement, partitioning, packing and routing for chip design. C99 and C++11.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Written by cbindgen from src/ffi. Do not edit: `PLACEKIT_WRITE_HEADER=1 cargo test header`.
//
// These rules hold throughout:
//
// Handles   A handle is opaque, and is freed by its `_free`, which accepts NULL. It copies what it
//           is given, so arrays and strings need only last for the call.
// Threads   Different handles work on different threads at once, and calls that take a const
//           handle may overlap. A call that would race with another on the same handle, or that
//           comes from a callback of that handle's running call, gets PLK_ERROR_BUSY.
// Arrays    A count or length comes with every array and must match the handle's. Indices count
//           from 0. Net i owns the pins from offsets[i] up to offsets[i + 1]. An output array may
//           be NULL when it is not wanted.
// Structs   Option and result structs begin with their size and only ever grow at the end. Call
//           the struct's `_init` with its sizeof before use. NULL options mean the defaults, and
//           a NULL result is not wanted.
// Results   The same input, seed and effort give the same bytes on any number of threads, unless
//           a time limit or a callback cuts the run short.
// Files     An output file is replaced whole or not at all.
// The host  placekit never exits, prints, installs a signal handler or unwinds into its caller.
//           It computes in the default floating-point mode, and restores the caller's.

#ifndef PLK_PLACEKIT_H
#define PLK_PLACEKIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
