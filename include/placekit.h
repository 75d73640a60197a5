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

// =================================================================================================
// Statuses, messages and versions
//
// A call that can fail returns a plk_status. When that is not PLK_OK, the call's outputs and its
// handle are as they were, and plk_last_error() says what went wrong.
// =================================================================================================

// The version of this header. plk_version() gives the library's.
#define PLK_VERSION_MAJOR 0

// Rises when the API grows.
#define PLK_VERSION_MINOR 2

// Rises with fixes.
#define PLK_VERSION_PATCH 0

// PLK_OK or a PLK_ERROR_ value. Later versions may add errors.
typedef int32_t plk_status;

// Why a successful run ended: a PLK_STOP_ value. Its result is usable in every case.
typedef uint32_t plk_stop;

// Success. A solver returns it only with a result that it has checked.
#define PLK_OK 0

// An argument is NULL, out of range or inconsistent.
#define PLK_ERROR_ARGUMENT 1

// The call needs an earlier one that has not been made.
#define PLK_ERROR_STATE 2

// The handle is in use, by another thread or by the call that runs this callback.
#define PLK_ERROR_BUSY 3

// A file cannot be opened, read or written.
#define PLK_ERROR_IO 4

// A file is malformed or ambiguous.
#define PLK_ERROR_FORMAT 5

// The problem is well formed, but no legal result exists or none was found.
#define PLK_ERROR_INFEASIBLE 6

// A size or count is past a documented limit.
#define PLK_ERROR_LIMIT 7

// Memory or a thread could not be had.
#define PLK_ERROR_MEMORY 8

// The run was cancelled or timed out before it had any legal result.
#define PLK_ERROR_CANCELLED 9

// A bug in placekit. The handle is still safe to use and to free.
#define PLK_ERROR_INTERNAL 10

// It reached its goal, or did all the work its effort asks for.
#define PLK_STOP_FINISHED 0

// It used the iterations it was given.
#define PLK_STOP_ITERATION_LIMIT 1

// It ran out of time.
#define PLK_STOP_TIME_LIMIT 2

// The progress callback cancelled it.
#define PLK_STOP_CANCELLED 3

// It stopped improving short of its goal.
#define PLK_STOP_STALLED 4

// It diverged, and fell back to its best snapshot.
#define PLK_STOP_DIVERGED 5

// The message of this thread's latest failed call, in UTF-8; "" if there was none. It names the
// argument, or the file and line, and is valid until the next call that fails on this thread.
const char *plk_last_error(void);

// The library's version as "major.minor.patch". The string is static.
const char *plk_version(void);

// A status in a word or two, such as "infeasible". The string is static.
const char *plk_status_name(plk_status status);

// A reason for stopping in a word or two, such as "time limit". The string is static.
const char *plk_stop_name(plk_stop stop);

// =================================================================================================
// Contexts: threads, logging and progress
//
// Every other handle is made from a context and keeps it alive, so the context may be freed
// first. NULL stands for the default context: a thread for every core, and no callbacks.
// Callbacks run on the thread that called placekit, in that thread's floating-point mode. They
// may call placekit with other handles, and must not throw or longjmp.
// =================================================================================================

// A thread pool and two callbacks. Any number of threads and handles may share one. A call works
// on its caller's thread, helped by the workers that are free, so it never waits for another call.
typedef struct plk_context plk_context;

// How much a log message matters: a PLK_LOG_ value.
typedef uint32_t plk_log_level;

// Receives one line of UTF-8, valid during the callback.
typedef void (*plk_log_callback)(void *user, plk_log_level level, const char *message);

// A report from a running solver, valid during the callback.
typedef struct {
  // The size of this struct in the library; later versions add fields at the end.
  uint32_t size;
  // 1 when this repeats the last report, only so that a long step can be cancelled.
  uint32_t repeated;
  // The iteration, pass or round within the stage.
  uint64_t step;
  // An estimate of how much of the stage is done, from 0 to 1.
  double fraction;
  // What the solver minimises (wirelength, cut, volume); 0 until it has a value.
  double cost;
  // How far the result is from legal, where the stage measures that; otherwise 0.
  double overflow;
  // Seconds since the call began.
  double seconds;
  // The stage that is running, such as "global" or "legalize".
  const char *stage;
} plk_progress;

// Returns 0 to go on. Anything else cancels: the solver wraps up, and returns its best result
// with PLK_STOP_CANCELLED, or PLK_ERROR_CANCELLED if it has none.
typedef int32_t (*plk_progress_callback)(void *user, const plk_progress *progress);

// The result differs from what was asked for, or the input looks wrong.
#define PLK_LOG_WARNING 0

// Detail about a run.
#define PLK_LOG_INFO 1

// Makes a context with a pool of its own. `threads` is how many work on a call, counting the
// caller's: 0 means one for every core, and 1 starts no thread. Results do not depend on it.
plk_status plk_context_new(uint32_t threads, plk_context **out);

// Frees a context. Its threads end once the handles made from it are freed too.
void plk_context_free(plk_context *context);

// Gives the number of threads that do the work.
plk_status plk_context_get_threads(const plk_context *context, uint32_t *threads);

// Sends warnings and details to `callback` from the next call on; NULL silences them.
plk_status plk_context_set_log(plk_context *context, plk_log_callback callback, void *user);

// Sends solvers' progress to `callback` from the next call on, after each step and about every
// 50 ms in between; NULL stops the reports.
plk_status plk_context_set_progress(plk_context *context,
                                    plk_progress_callback callback,
                                    void *user);

// =================================================================================================
// Grids: density, potential and force, for a placer of your own
//
// A grid divides a region into bins on 1, 2 or 3 axes. Give it fixed terminals and base once, then
// call plk_grid_step each iteration; or bring your own density to plk_grid_solve.
//
// The potential phi obeys laplacian(phi) = -(rho - mean rho), with no flux through the walls and a
// mean of 0. The field E = -grad phi points away from crowded bins. Both are given at bin centres,
// in the units of `lo` and `hi`: rho = cos(w x) gives phi = cos(w x) / w^2 and Ex = sin(w x) / w.
//
// Arrays of bins are ordered [x][y][z]. A cell is given by its CENTRE (x, y, z) and its size
// (width, height, depth). On axes that the grid lacks, inputs are ignored and may be NULL, and
// outputs are zero. An output must not overlap another array of the same call. The first call of
// each kind makes its plans and scratch; later ones reuse them. Counts of bins with no
// prime factor above 5 are the fastest; one above 127 is many times slower.
// Limits: 2^22 bins on an axis, 2^28 in all, 2^28 cells, and lengths within 1e15 of zero.
// =================================================================================================

// A grid, its density layers, and the plans of its transforms.
typedef struct plk_grid plk_grid;

// A grid's shape. Axes that it lacks have one bin, from 0 to 1.
typedef struct {
  // Set by plk_grid_info_init.
  uint32_t size;
  // The number of axes.
  uint32_t ndim;
  // The bins in all: the length of every array of bins.
  uint32_t bin_count;
  // The bins on each axis.
  uint32_t bins[3];
  // Where the region starts.
  double lo[3];
  // Where it ends.
  double hi[3];
} plk_grid_info;

// A transform of lines of n values: a PLK_TRANSFORM_ value. Below, t = pi k (i + 1/2) / n.
typedef uint32_t plk_transform;

// How a cell counts towards the density: a PLK_CHARGE_ value.
typedef uint32_t plk_charge_kind;

// A value for each bin: a PLK_MAP_ value. The first four are the layers, in area or volume.
typedef uint32_t plk_map;

// A movable cell.
#define PLK_CHARGE_STANDARD 0

// A movable block, whose charge is scaled by the target density.
#define PLK_CHARGE_MACRO 1

// Takes up free space: it repels like any cell, but does not count towards overflow.
#define PLK_CHARGE_FILLER 2

// Standard cells, and macros scaled by the target density.
#define PLK_MAP_MOVABLE 0

// Fillers.
#define PLK_MAP_FILLER 1

// Fixed terminals, up to a full bin, scaled by the target density.
#define PLK_MAP_FIXED 2

// Space outside the rows, up to what terminals leave, scaled by the target density.
#define PLK_MAP_BASE 3

// rho: the sum of the four layers over the bin's volume.
#define PLK_MAP_DENSITY 4

// phi.
#define PLK_MAP_POTENTIAL 5

// E along x.
#define PLK_MAP_FIELD_X 6

// E along y.
#define PLK_MAP_FIELD_Y 7

// E along z.
#define PLK_MAP_FIELD_Z 8

// The DCT-II: out[k] = sum of in[i] cos t.
#define PLK_TRANSFORM_DCT 0

// Its exact inverse: out[i] = (in[0] + 2 sum of in[k] cos t) / n, with k from 1.
#define PLK_TRANSFORM_IDCT 1

// The sum of sines that gives the field: out[i] = sum of in[k] sin t.
#define PLK_TRANSFORM_IDXST 2

// Prepares `info` for plk_grid_get_info. `size` is sizeof(plk_grid_info).
plk_status plk_grid_info_init(plk_grid_info *info, size_t size);

// Makes an empty grid. `ndim` is 1, 2 or 3, and `bins`, `lo` and `hi` hold that many values.
plk_status plk_grid_new(const plk_context *context,
                        uint32_t ndim,
                        const uint32_t *bins,
                        const double *lo,
                        const double *hi,
                        plk_grid **out);

// Frees a grid.
void plk_grid_free(plk_grid *grid);

// Gives the grid's shape.
plk_status plk_grid_get_info(const plk_grid *grid, plk_grid_info *info);

// Solves for the potential and field of your own density `rho`, and leaves the grid's layers
// alone. Each array holds `len` values, one for each bin. A NULL output is not computed.
// It fails with PLK_ERROR_ARGUMENT if `rho` is so large that a result would not be finite.
plk_status plk_grid_solve_f32(plk_grid *grid,
                              const float *rho,
                              size_t len,
                              float *phi,
                              float *ex,
                              float *ey,
                              float *ez);

// As plk_grid_solve_f32, in double precision.
plk_status plk_grid_solve_f64(plk_grid *grid,
                              const double *rho,
                              size_t len,
                              double *phi,
                              double *ex,
                              double *ey,
                              double *ez);

// Transforms every line of `values` along `axis` (0 is x), in place.
plk_status plk_grid_transform_f32(plk_grid *grid,
                                  plk_transform transform,
                                  uint32_t axis,
                                  float *values,
                                  size_t len);

// As plk_grid_transform_f32, in double precision.
plk_status plk_grid_transform_f64(plk_grid *grid,
                                  plk_transform transform,
                                  uint32_t axis,
                                  double *values,
                                  size_t len);

// Replaces the fixed terminals. They count by their exact overlap with each bin, so what lies
// outside the region is dropped.
plk_status plk_grid_set_fixed_f32(plk_grid *grid,
                                  const float *x,
                                  const float *y,
                                  const float *z,
                                  const float *width,
                                  const float *height,
                                  const float *depth,
                                  size_t cell_count);

// As plk_grid_set_fixed_f32, in double precision.
plk_status plk_grid_set_fixed_f64(plk_grid *grid,
                                  const double *x,
                                  const double *y,
                                  const double *z,
                                  const double *width,
                                  const double *height,
                                  const double *depth,
                                  size_t cell_count);

// Replaces the base: the share of each bin, from 0 to 1, that lies outside the rows.
plk_status plk_grid_set_base_f32(plk_grid *grid, const float *fraction, size_t len);

// As plk_grid_set_base_f32, in double precision.
plk_status plk_grid_set_base_f64(plk_grid *grid, const double *fraction, size_t len);

// Replaces the movable cells and fillers. `kind` may be NULL for all standard; `target_density`
// is above 0 and at most 1. A cell thinner than a bin is stretched to one, and a cell that
// reaches outside the region counts as if moved just inside it. Either way it keeps its charge.
plk_status plk_grid_update_f32(plk_grid *grid,
                               const float *x,
                               const float *y,
                               const float *z,
                               const float *width,
                               const float *height,
                               const float *depth,
                               const plk_charge_kind *kind,
                               size_t cell_count,
                               double target_density);

// As plk_grid_update_f32, in double precision.
plk_status plk_grid_update_f64(plk_grid *grid,
                               const double *x,
                               const double *y,
                               const double *z,
                               const double *width,
                               const double *height,
                               const double *depth,
                               const plk_charge_kind *kind,
                               size_t cell_count,
                               double target_density);

// Gives each cell's density gradient in the field of the last update: minus the sum of E times
// its charge in each bin. Cells spread when they move against it. The cells are usually those of
// the update, but need not be.
plk_status plk_grid_gather_f32(plk_grid *grid,
                               const float *x,
                               const float *y,
                               const float *z,
                               const float *width,
                               const float *height,
                               const float *depth,
                               const plk_charge_kind *kind,
                               size_t cell_count,
                               float *gx,
                               float *gy,
                               float *gz);

// As plk_grid_gather_f32, in double precision.
plk_status plk_grid_gather_f64(plk_grid *grid,
                               const double *x,
                               const double *y,
                               const double *z,
                               const double *width,
                               const double *height,
                               const double *depth,
                               const plk_charge_kind *kind,
                               size_t cell_count,
                               double *gx,
                               double *gy,
                               double *gz);

// One iteration: update, solve and gather in one call, which is faster than two.
plk_status plk_grid_step_f32(plk_grid *grid,
                             const float *x,
                             const float *y,
                             const float *z,
                             const float *width,
                             const float *height,
                             const float *depth,
                             const plk_charge_kind *kind,
                             size_t cell_count,
                             double target_density,
                             float *gx,
                             float *gy,
                             float *gz);

// As plk_grid_step_f32, in double precision.
plk_status plk_grid_step_f64(plk_grid *grid,
                             const double *x,
                             const double *y,
                             const double *z,
                             const double *width,
                             const double *height,
                             const double *depth,
                             const plk_charge_kind *kind,
                             size_t cell_count,
                             double target_density,
                             double *gx,
                             double *gy,
                             double *gz);

// Gives a map of the last update, solving for it first if need be.
plk_status plk_grid_get_map_f32(plk_grid *grid, plk_map map, float *values, size_t len);

// As plk_grid_get_map_f32, in double precision.
plk_status plk_grid_get_map_f64(plk_grid *grid, plk_map map, double *values, size_t len);

// Gives the share of the movable charge that is above the target density, from 0 to 1. Fillers
// do not count, and a bin's target shrinks by the share that is fixed or base.
plk_status plk_grid_get_overflow(const plk_grid *grid, double *overflow);

// Gives half the sum over all bins of charge times potential, solving for that if need be.
plk_status plk_grid_get_energy(plk_grid *grid, double *energy);

// Draws heat maps of the density and the potential, with the field as arrows, to a .svg or .png
// file. In 3D it shows the middle slice; in 1D, curves.
plk_status plk_grid_plot(plk_grid *grid, const char *path);

// As plk_grid_plot, for the bins whose z index is `slice`.
plk_status plk_grid_plot_slice(plk_grid *grid, const char *path, uint32_t slice);

// =================================================================================================
// Designs: cells, nets and rows
//
// A design is a placement problem. Read one from files, or make an empty one and set its cells,
// then its nets and rows; the next sections add what a real chip has beside those.
// Lengths are in any one unit, within 1e15 of zero. A position is a cell's lower-left corner; a
// pin's offset counts from the centre of its cell as drawn, before any orientation.
// Limits: 2^28 cells, 2^28 nets, 2^31 - 1 pins, 2^24 rows, and 2^30 sites in a row.
// =================================================================================================

// A netlist, and the rows to place it in.
typedef struct plk_design plk_design;

// A design's counts, which are the lengths of the arrays that its getters fill.
typedef struct {
  // Set by plk_design_info_init.
  uint32_t size;
  // All cells, fixed ones included.
  uint32_t cell_count;
  // The cells that are PLK_CELL_MOVABLE.
  uint32_t movable_count;
  // All nets, whatever their number of pins.
  uint32_t net_count;
  // The pins of all nets.
  uint32_t pin_count;
  // Rows; one that a gap divides counts once for each part.
  uint32_t row_count;
  // 2 for a design of two bonded dies, whose other figures here are the bottom's; otherwise 1.
  uint32_t die_count;
  // All other cells, IO pins included.
  uint32_t fixed_count;
  // The area of the movable cells.
  double movable_area;
  // The area of the rows, with whatever fixed cells cover of them.
  double row_area;
  // The masters, used or not.
  uint32_t master_count;
  // The pins of all masters.
  uint32_t master_pin_count;
  // The regions of every kind.
  uint32_t region_count;
  // The rectangles of all regions.
  uint32_t region_rect_count;
  // The placement blockages of every kind.
  uint32_t blockage_count;
  // The points that IO pins may take.
  uint32_t slot_count;
  // How many of the design's units make a micron; 0 if that is not known.
  double units_per_micron;
  // The target_density that the command line would use. For a design with masters it is 0.7,
  // which leaves room for routing, or a little above the utilisation if that is more. For any
  // other, and for one whose rows a placer would refuse, it is 1.
  double default_density;
} plk_design_info;

// Whether a cell may move, and whether it blocks others: a PLK_CELL_ value.
typedef uint32_t plk_cell_kind;

// The placer chooses its position. Macros are movable cells that are large.
#define PLK_CELL_MOVABLE 0

// It stays where it is, and nothing may overlap it.
#define PLK_CELL_FIXED 1

// It stays where it is and blocks nothing, like a pin above the cells.
#define PLK_CELL_FIXED_NON_BLOCKING 2

// An IO pin, which the placer puts on one of the design's slots. It blocks nothing.
#define PLK_CELL_IO_PIN 3

// Prepares `info` for plk_design_get_info. `size` is sizeof(plk_design_info).
plk_status plk_design_info_init(plk_design_info *info, size_t size);

// Makes an empty design.
plk_status plk_design_new(const plk_context *context, plk_design **out);

// Makes a design from the Bookshelf files that an .aux file names, or from a file of two dies in
// the ICCAD 2022 format. Files may be compressed with gzip or xz. Doubts go to the context's log.
// For a DEF file, call plk_design_read_lefdef.
plk_status plk_design_read(const plk_context *context, const char *path, plk_design **out);

// Frees a design. Placers made from it are not affected.
void plk_design_free(plk_design *design);

// Replaces the cells. Sizes may be 0, as a pad's often are. `x` and `y` may both be NULL for all
// zeros, and `kind` for all movable. Every cell then counts as placed. If the count changes, the
// nets and all else that was set for each cell are dropped, and so is the text of a DEF file.
plk_status plk_design_set_cells(plk_design *design,
                                const double *width,
                                const double *height,
                                const double *x,
                                const double *y,
                                const plk_cell_kind *kind,
                                size_t cell_count);

// Replaces the nets. `offsets` holds net_count + 1 values, from 0 up to pin_count. `weight` may
// be NULL for all ones, and `pin_dx` and `pin_dy` may both be NULL for pins at cells' centres.
plk_status plk_design_set_nets(plk_design *design,
                               const uint32_t *offsets,
                               const double *weight,
                               size_t net_count,
                               const uint32_t *pin_cell,
                               const double *pin_dx,
                               const double *pin_dy,
                               size_t pin_count);

// Replaces the rows. Row i has site_count[i] sites, site_width[i] apart, and its lower-left
// corner at (x[i], y[i]). Rows come in any order and may share a level, but must not overlap
// unless plk_design_set_row_attributes gives them different sites.
plk_status plk_design_set_rows(plk_design *design,
                               const double *x,
                               const double *y,
                               const double *height,
                               const double *site_width,
                               const uint32_t *site_count,
                               size_t row_count);

// Names the cells, for files and messages. Names are distinct UTF-8 words with no white space or
// `#`. Until then cell 7 is called c7.
plk_status plk_design_set_cell_names(plk_design *design,
                                     const char *const *names,
                                     size_t cell_count);

// Names the nets in UTF-8, for messages and for the host's own use. Names may repeat.
plk_status plk_design_set_net_names(plk_design *design, const char *const *names, size_t net_count);

// Says which cells have a position yet (1) and which have none (0). Fixed cells always have one.
// A warm start puts a cell with none at the centre of the cells it is connected to, and
// plk_placer_legalize refuses a movable one.
plk_status plk_design_set_placed(plk_design *design, const uint32_t *placed, size_t cell_count);

// Says how many of the design's units make a micron: above 0 and at most 1e15, or 0 for not known.
// Pictures use it. Every length in the API stays in the design's units.
plk_status plk_design_set_units_per_micron(plk_design *design, double units);

// Gives the design's counts and areas.
plk_status plk_design_get_info(const plk_design *design, plk_design_info *info);

// Gives the cells, as plk_design_set_cells takes them.
plk_status plk_design_get_cells(const plk_design *design,
                                double *width,
                                double *height,
                                double *x,
                                double *y,
                                plk_cell_kind *kind,
                                size_t cell_count);

// Gives 1 for each cell that has a position, and 0 for each that has none yet.
plk_status plk_design_get_placed(const plk_design *design, uint32_t *placed, size_t cell_count);

// Gives the nets, as plk_design_set_nets takes them: `offsets` receives net_count + 1 values.
plk_status plk_design_get_nets(const plk_design *design,
                               uint32_t *offsets,
                               double *weight,
                               size_t net_count,
                               uint32_t *pin_cell,
                               double *pin_dx,
                               double *pin_dy,
                               size_t pin_count);

// Gives the rows, as plk_design_set_rows takes them.
plk_status plk_design_get_rows(const plk_design *design,
                               double *x,
                               double *y,
                               double *height,
                               double *site_width,
                               uint32_t *site_count,
                               size_t row_count);

// Gives all cells' names in UTF-8, one after another, each ending in a NUL. `length` receives the
// bytes they take: ask for it alone with a NULL `names`, then pass at least that `capacity`.
plk_status plk_design_get_cell_names(const plk_design *design,
                                     char *names,
                                     size_t capacity,
                                     size_t *length);

// As plk_design_get_cell_names, for nets. Net 7 is called n7 until it is named.
plk_status plk_design_get_net_names(const plk_design *design,
                                    char *names,
                                    size_t capacity,
                                    size_t *length);

// Reads positions for the design's cells from a Bookshelf .pl file, with NaN for cells that it
// does not list. The design is not changed. plk_placer_read_placement takes orientations too.
plk_status plk_design_read_placement(const plk_design *design,
                                     const char *path,
                                     double *x,
                                     double *y,
                                     size_t cell_count);

// Writes a Bookshelf .pl file that puts the design's cells at the given positions.
plk_status plk_design_write_placement(const plk_design *design,
                                      const char *path,
                                      const double *x,
                                      const double *y,
                                      size_t cell_count);

// =================================================================================================
// Masters and orientations
//
// A master is a library cell, and a design's cells may be instances of masters. A design needs
// none, but they tell the placer which cells are macros, how each may be mirrored, and which
// rails it needs. Set the cells and nets first, and then, in this order, the masters, their pins,
// each cell's master, and the master's pin for each pin of the nets.
//
//   masters          0: INV       1: NAND2
//   offsets          0            2                 5
//   master pins      0: A  1: Y   2: A  3: B  4: Y
//
// Every call here fails with PLK_ERROR_ARGUMENT if a count is not the design's, or if a value is
// out of range. A getter gives what its setter takes, with defaults for what was never set.
// =================================================================================================

// In place of an index or a number: no master, pin, site, region or orientation.
#define PLK_DESIGN_NONE 4294967295

// Where the instances of a master may stand: a PLK_MASTER_ value.
typedef uint32_t plk_master_kind;

// How a master may be laid down beside N, as in LEF: PLK_SYMMETRY_ bits joined with |, or 0.
// A standard cell is turned upside down where its row asks for that, whatever its symmetry.
typedef uint32_t plk_symmetry;

// A supply rail: a PLK_RAIL_ value.
typedef uint32_t plk_rail;

// Which way a signal passes through a pin: a PLK_DIRECTION_ value.
typedef uint32_t plk_direction;

// How a cell or a row is turned and mirrored: a PLK_ORIENTATION_ value, named as in DEF. A cell's
// position is the lower-left corner of its box after the change.
typedef uint32_t plk_orientation;

// As drawn.
#define PLK_ORIENTATION_N 0

// A quarter turn anticlockwise.
#define PLK_ORIENTATION_W 1

// Half a turn.
#define PLK_ORIENTATION_S 2

// A quarter turn clockwise.
#define PLK_ORIENTATION_E 3

// Mirrored left to right.
#define PLK_ORIENTATION_FN 4

// W, and then mirrored left to right.
#define PLK_ORIENTATION_FW 5

// Mirrored top to bottom.
#define PLK_ORIENTATION_FS 6

// E, and then mirrored left to right.
#define PLK_ORIENTATION_FE 7

// A standard cell, which stands on the sites of rows.
#define PLK_MASTER_CORE 0

// A macro, which stands anywhere in the die, whether or not rows run under it.
#define PLK_MASTER_BLOCK 1

// Mirrored top to bottom: FS.
#define PLK_SYMMETRY_X 1

// Mirrored left to right: FN. With X, also S.
#define PLK_SYMMETRY_Y 2

// A macro may take a quarter turn: W and E. With X or Y, also FW and FE.
#define PLK_SYMMETRY_R90 4

// Not known, so it matches either.
#define PLK_RAIL_ANY 0

// The power rail.
#define PLK_RAIL_POWER 1

// The ground rail.
#define PLK_RAIL_GROUND 2

// Not given.
#define PLK_DIRECTION_UNKNOWN 0

// The pin receives its net's signal.
#define PLK_DIRECTION_INPUT 1

// The pin drives its net.
#define PLK_DIRECTION_OUTPUT 2

// Either way.
#define PLK_DIRECTION_INOUT 3

// Replaces the masters. They then have no pins and no names, and no cell has a master.
// Each array but `width` and `height` may be NULL:
// - `kind`, for all PLK_MASTER_CORE;
// - `symmetry`, for all 0;
// - `site`, for all PLK_DESIGN_NONE. A site is any number that you also give to rows. If some row
//   has a master's site, its cells stand only on such rows;
// - `bottom_rail` and `top_rail`, for all PLK_RAIL_ANY. They are the supply pins along the edges
//   of the master as drawn. A cell an even number of rows tall stands only where the one at its
//   bottom meets the same rail.
plk_status plk_design_set_masters(plk_design *design,
                                  const double *width,
                                  const double *height,
                                  const plk_master_kind *kind,
                                  const plk_symmetry *symmetry,
                                  const uint32_t *site,
                                  const plk_rail *bottom_rail,
                                  const plk_rail *top_rail,
                                  size_t master_count);

// Replaces the masters' pins. Master i owns those from offsets[i] up to offsets[i + 1], so
// `offsets` holds master_count + 1 values. `pin_dx` and `pin_dy` count from the centre of the
// master as drawn. `direction` may be NULL for all PLK_DIRECTION_UNKNOWN. The pins' names and what
// plk_design_set_net_pins gave are dropped.
plk_status plk_design_set_master_pins(plk_design *design,
                                      const uint32_t *offsets,
                                      size_t master_count,
                                      const double *pin_dx,
                                      const double *pin_dy,
                                      const plk_direction *direction,
                                      size_t master_pin_count);

// Names the masters, in UTF-8. Until then master 7 is called m7.
plk_status plk_design_set_master_names(plk_design *design,
                                       const char *const *names,
                                       size_t master_count);

// Names the pins of all masters, in UTF-8. Until then pin 7 is called p7.
plk_status plk_design_set_master_pin_names(plk_design *design,
                                           const char *const *names,
                                           size_t master_pin_count);

// Gives each cell the index of its master, or PLK_DESIGN_NONE. A cell takes its master's width
// and height. What plk_design_set_net_pins gave is dropped, but the nets' pins keep their offsets.
plk_status plk_design_set_cell_masters(plk_design *design,
                                       const uint32_t *master,
                                       size_t cell_count);

// Says which pin of its cell's master each pin of the nets is, as an index among the pins of all
// masters, and gives it that pin's offset. A pin with PLK_DESIGN_NONE keeps the offset it has.
// It fails if a pin belongs to another master than its cell's.
plk_status plk_design_set_net_pins(plk_design *design,
                                   const uint32_t *master_pin,
                                   size_t pin_count);

// Turns and mirrors the cells, which are all N until then. Their widths, heights and pin offsets
// stay those of the cells as drawn. The placer may change those of movable cells.
plk_status plk_design_set_orientations(plk_design *design,
                                       const plk_orientation *orientation,
                                       size_t cell_count);

// Gives the masters.
plk_status plk_design_get_masters(const plk_design *design,
                                  double *width,
                                  double *height,
                                  plk_master_kind *kind,
                                  plk_symmetry *symmetry,
                                  uint32_t *site,
                                  plk_rail *bottom_rail,
                                  plk_rail *top_rail,
                                  size_t master_count);

// Gives the masters' pins: `offsets` receives master_count + 1 values.
plk_status plk_design_get_master_pins(const plk_design *design,
                                      uint32_t *offsets,
                                      size_t master_count,
                                      double *pin_dx,
                                      double *pin_dy,
                                      plk_direction *direction,
                                      size_t master_pin_count);

// As plk_design_get_cell_names, for masters.
plk_status plk_design_get_master_names(const plk_design *design,
                                       char *names,
                                       size_t capacity,
                                       size_t *length);

// As plk_design_get_cell_names, for the pins of all masters.
plk_status plk_design_get_master_pin_names(const plk_design *design,
                                           char *names,
                                           size_t capacity,
                                           size_t *length);

// Gives each cell's master, or PLK_DESIGN_NONE.
plk_status plk_design_get_cell_masters(const plk_design *design,
                                       uint32_t *master,
                                       size_t cell_count);

// Gives the master's pin that each pin of the nets is, or PLK_DESIGN_NONE.
plk_status plk_design_get_net_pins(const plk_design *design,
                                   uint32_t *master_pin,
                                   size_t pin_count);

// Gives the orientations that the cells came with. plk_placer_get_orientations gives a result's.
plk_status plk_design_get_orientations(const plk_design *design,
                                       plk_orientation *orientation,
                                       size_t cell_count);

// =================================================================================================
// Where cells may go: the die, regions, blockages, halos and slots for IO pins
//
// A rectangle is given by its left, bottom, right and top edges, in four arrays. Every call here
// fails with PLK_ERROR_ARGUMENT if a count is not the design's, if a value is out of range, or if
// a rectangle's edges are in the wrong order. A getter gives what its setter takes, with defaults
// for what was never set. Limit: 2^16 regions.
// =================================================================================================

// How strictly a region binds: a PLK_REGION_ value.
typedef uint32_t plk_region_kind;

// What a placement blockage forbids: a PLK_BLOCKAGE_ value.
typedef uint32_t plk_blockage_kind;

// It holds its members, and no other cells.
#define PLK_REGION_FENCE 0

// It holds its members, and admits other cells.
#define PLK_REGION_INCLUSIVE 1

// Global placement puts its members there if they fit. It is no rule of legality.
#define PLK_REGION_GUIDE 2

// No movable cell may overlap it.
#define PLK_BLOCKAGE_HARD 0

// Global placement keeps cells out, if they fit elsewhere. It is no rule of legality.
#define PLK_BLOCKAGE_SOFT 1

// Cells should take no more of it than its density. It is no rule of legality.
#define PLK_BLOCKAGE_PARTIAL 2

// Says more about the rows that plk_design_set_rows gave, until that is called again. Each array
// may be NULL for all PLK_DESIGN_NONE, or for `rail` all PLK_RAIL_ANY.
// - `orientation` is N or FN for a row of upright cells, and FS or S for one of cells upside
//   down. In a row with PLK_DESIGN_NONE, cells keep the way up that they have.
// - `site` is the number that masters ask for. Rows of different sites may overlap.
// - `rail` is the supply rail along the row's bottom edge.
plk_status plk_design_set_row_attributes(plk_design *design,
                                         const plk_orientation *orientation,
                                         const uint32_t *site,
                                         const plk_rail *rail,
                                         size_t row_count);

// Sets the outline that macros must stay in. `lo` and `hi` each hold an x and a y. With both NULL
// it is the box around the rows, as it is at first.
plk_status plk_design_set_die_area(plk_design *design, const double *lo, const double *hi);

// Replaces the regions. They then have no names and no members. Region i covers the rectangles
// from offsets[i] up to offsets[i + 1]: at least one, and they may touch, overlap or lie apart.
// `offsets` holds region_count + 1 values. `kind` may be NULL for all PLK_REGION_FENCE.
plk_status plk_design_set_regions(plk_design *design,
                                  const uint32_t *offsets,
                                  const plk_region_kind *kind,
                                  size_t region_count,
                                  const double *left,
                                  const double *bottom,
                                  const double *right,
                                  const double *top,
                                  size_t region_rect_count);

// Names the regions in UTF-8, for messages and pictures. Until then region 7 is called r7.
plk_status plk_design_set_region_names(plk_design *design,
                                       const char *const *names,
                                       size_t region_count);

// Gives each cell the index of the region that it is a member of, or PLK_DESIGN_NONE. Only
// movable cells are bound by it.
plk_status plk_design_set_cell_regions(plk_design *design,
                                       const uint32_t *region,
                                       size_t cell_count);

// Replaces the placement blockages. `kind` may be NULL for all PLK_BLOCKAGE_HARD. `density` is the
// share of a partial blockage that cells may take, from 0 to 1, and may be NULL for all zeros.
plk_status plk_design_set_blockages(plk_design *design,
                                    const double *left,
                                    const double *bottom,
                                    const double *right,
                                    const double *top,
                                    const plk_blockage_kind *kind,
                                    const double *density,
                                    size_t blockage_count);

// Sets a clearance of 0 or more on each side of each cell. The sides are those of the die, however
// the cell is turned. A halo moves with its cell, and keeps standard cells away but not macros.
plk_status plk_design_set_halos(plk_design *design,
                                const double *left,
                                const double *bottom,
                                const double *right,
                                const double *top,
                                size_t cell_count);

// Replaces the points that IO pins may take. The placer puts the centre of each PLK_CELL_IO_PIN
// on a point of its own, near its nets. It fails if two points are the same.
plk_status plk_design_set_pin_slots(plk_design *design,
                                    const double *x,
                                    const double *y,
                                    size_t slot_count);

// Gives each row's orientation, site and rail.
plk_status plk_design_get_row_attributes(const plk_design *design,
                                         plk_orientation *orientation,
                                         uint32_t *site,
                                         plk_rail *rail,
                                         size_t row_count);

// Gives the die's corners, or those of the box around the rows if none were set. `lo` and `hi`
// each receive an x and a y.
plk_status plk_design_get_die_area(const plk_design *design, double *lo, double *hi);

// Gives the regions: `offsets` receives region_count + 1 values.
plk_status plk_design_get_regions(const plk_design *design,
                                  uint32_t *offsets,
                                  plk_region_kind *kind,
                                  size_t region_count,
                                  double *left,
                                  double *bottom,
                                  double *right,
                                  double *top,
                                  size_t region_rect_count);

// As plk_design_get_cell_names, for regions.
plk_status plk_design_get_region_names(const plk_design *design,
                                       char *names,
                                       size_t capacity,
                                       size_t *length);

// Gives each cell's region, or PLK_DESIGN_NONE.
plk_status plk_design_get_cell_regions(const plk_design *design,
                                       uint32_t *region,
                                       size_t cell_count);

// Gives the placement blockages.
plk_status plk_design_get_blockages(const plk_design *design,
                                    double *left,
                                    double *bottom,
                                    double *right,
                                    double *top,
                                    plk_blockage_kind *kind,
                                    double *density,
                                    size_t blockage_count);

// Gives each cell's halo.
plk_status plk_design_get_halos(const plk_design *design,
                                double *left,
                                double *bottom,
                                double *right,
                                double *top,
                                size_t cell_count);

// Gives the points that IO pins may take.
plk_status plk_design_get_pin_slots(const plk_design *design,
                                    double *x,
                                    double *y,
                                    size_t slot_count);

// =================================================================================================
// LEF and DEF
//
// A design that is read from a DEF keeps the file's text, and plk_placer_write gives that text
// back with new placements. Its lengths are in the DEF's units. Its cells are the components in
// their order, and then the IO pins, which have no size and stand at the centres of their shapes.
// Supply nets are left out.
// =================================================================================================

// How to read a DEF.
typedef struct {
  // Set by plk_lefdef_options_init.
  uint32_t size;
  // 1 to keep fillers as movable cells, as a check of a finished layout must. Default 0: they
  // are dropped with a warning, and placed taps and end caps count as fixed.
  uint32_t keep_fillers;
} plk_lefdef_options;

// Sets the defaults. `size` is sizeof(plk_lefdef_options).
plk_status plk_lefdef_options_init(plk_lefdef_options *options, size_t size);

// Makes a design from the DEF file at `path` and its 1 to 65536 LEF files, in any order. Files may
// be compressed with gzip or xz. Warnings go to the context's log, and its progress callback can
// cancel. It fails with:
// - PLK_ERROR_IO if a file cannot be read;
// - PLK_ERROR_FORMAT if one is malformed or cut short, names a master, site, pin or region that
//   does not exist, or repeats the name of a component, pin or region;
// - PLK_ERROR_INFEASIBLE if a region is too small for its members, or the die's edge has too few
//   tracks for the unplaced pins.
plk_status plk_design_read_lefdef(const plk_context *context,
                                  const char *path,
                                  const char *const *lef_paths,
                                  size_t lef_count,
                                  const plk_lefdef_options *options,
                                  plk_design **out);

// =================================================================================================
// Placers: global placement, legalization and detailed placement
//
// A placer holds a copy of a design and a current placement, at first the design's own.
// plk_placer_run does everything. Or run the stages one by one, each on the positions that the
// last one left or that plk_placer_set_positions gave: initialize, spread (or step), legalize,
// refine. Positions are lower-left corners, for all the design's cells, fixed ones included.
// =================================================================================================

// A design, its current placement, and the state of a global placement in progress.
typedef struct plk_placer plk_placer;

// Which cells the placer may mirror or turn to shorten their wires: a PLK_MIRROR_ value. Whatever
// the choice, a cell takes the way up that its row needs.
typedef uint32_t plk_mirror;

// Options for every stage.
typedef struct {
  // Set by plk_placer_options_init.
  uint32_t size;
  // How much work to do, from 1 to 9. Default 3.
  uint32_t effort;
  // Default 1.
  uint64_t seed;
  // Seconds after which a call wraps up with its best result. Default 0: no limit.
  double time_limit;
  // The greatest share of any neighbourhood's free area that cells should take. Default 1.
  // A value below the design's utilisation is raised to it, with a warning. For a chip that is
  // to be routed, use the default_density of plk_design_info.
  double target_density;
  // Global placement ends when no more than this share of the cells' area overlaps.
  // Default 0: the placer chooses.
  double target_overflow;
  // The most iterations of global placement in one call. Default 10000.
  uint32_t max_iterations;
  // 1 to start from the cells' current positions. Default 0: they are ignored.
  uint32_t warm_start;
  // Default PLK_MIRROR_MASTERS.
  plk_mirror mirror;
  // Must be 0.
  uint32_t reserved;
} plk_placer_options;

// The state of the placement after a call.
typedef struct {
  // Set by plk_placer_result_init.
  uint32_t size;
  // Why the call ended; for a whole run that was not cut short, why global placement did.
  plk_stop stop;
  // How long the call took.
  double seconds;
  // The half-perimeter wirelength, with every net counting once.
  double hpwl;
  // The same with each net counting by its weight. This is what the placer minimises.
  double weighted_hpwl;
  // The overflow that global placement last measured.
  double overflow;
  // The target density that was used.
  double target_density;
  // The iterations of global placement since the initial placement.
  uint32_t iterations;
  // 1 when the placement has been checked and is legal.
  uint32_t legal;
  // The mean distance, in x plus in y, that the call moved the movable cells with a position.
  // It is 0 after plk_placer_spread and plk_placer_step.
  double mean_displacement;
  // The largest such distance.
  double max_displacement;
} plk_placer_result;

// A placer's counts, which are the lengths of its arrays.
typedef struct {
  // Set by plk_placer_info_init.
  uint32_t size;
  // All the design's cells, fixed ones included.
  uint32_t cell_count;
  // All the design's nets.
  uint32_t net_count;
  // The points of the history.
  uint32_t sample_count;
  // The tiers of a 3D placement; 1 for any other.
  uint32_t tier_count;
  // The rows on the bottom tier of a 3D placement; otherwise 0.
  uint32_t tier_row_count;
  // The terminals between two dies.
  uint32_t terminal_count;
} plk_placer_info;

// The stage in which a point of the history was taken: a PLK_STAGE_ value.
typedef uint32_t plk_stage;

// Global placement.
#define PLK_STAGE_GLOBAL 0

// Legalization.
#define PLK_STAGE_LEGALIZE 1

// Detailed placement.
#define PLK_STAGE_REFINE 2

// Those that have a master, as far as its symmetry allows.
#define PLK_MIRROR_MASTERS 0

// Also those that have none, as in a Bookshelf design: cells left to right, and macros both ways.
#define PLK_MIRROR_ALL 1

// None.
#define PLK_MIRROR_NEVER 2

// Sets the defaults. `size` is sizeof(plk_placer_options).
plk_status plk_placer_options_init(plk_placer_options *options, size_t size);

// Prepares `result` to be filled. `size` is sizeof(plk_placer_result).
plk_status plk_placer_result_init(plk_placer_result *result, size_t size);

// Prepares `info` for plk_placer_get_info. `size` is sizeof(plk_placer_info).
plk_status plk_placer_info_init(plk_placer_info *info, size_t size);

// Makes a placer for the design as it is now, on the design's context. The design must have
// rows; it may then be changed or freed.
plk_status plk_placer_new(const plk_design *design, plk_placer **out);

// Frees a placer.
void plk_placer_free(plk_placer *placer);

// Runs every stage, and leaves a legal placement. A design that cannot fit gets
// PLK_ERROR_INFEASIBLE. If the run is cut short, what it has is legalized.
plk_status plk_placer_run(plk_placer *placer,
                          const plk_placer_options *options,
                          plk_placer_result *result);

// Makes the initial placement, which begins a new global placement.
plk_status plk_placer_initialize(plk_placer *placer,
                                 const plk_placer_options *options,
                                 plk_placer_result *result);

// Runs global placement to its end, beginning one first if none is in progress. Cells end up
// evenly spread, but not on sites.
plk_status plk_placer_spread(plk_placer *placer,
                             const plk_placer_options *options,
                             plk_placer_result *result);

// As plk_placer_spread, but stops with PLK_STOP_ITERATION_LIMIT after `iterations`. Between steps
// the host may read positions and change net weights, padding and the target density. With
// nothing changed, steps give the same result as one long call. A step that fails keeps the
// positions, but may end the global placement.
plk_status plk_placer_step(plk_placer *placer,
                           uint32_t iterations,
                           const plk_placer_options *options,
                           plk_placer_result *result);

// Moves the cells onto sites, with no overlap, as little as it can. A legal placement stays as
// it is. This ends any global placement in progress.
plk_status plk_placer_legalize(plk_placer *placer,
                               const plk_placer_options *options,
                               plk_placer_result *result);

// Shortens the wires of a legal placement, and keeps it legal. Any other gets PLK_ERROR_STATE.
plk_status plk_placer_refine(plk_placer *placer,
                             const plk_placer_options *options,
                             plk_placer_result *result);

// Measures the current 2D placement and checks whether it is legal.
plk_status plk_placer_evaluate(const plk_placer *placer, plk_placer_result *result);

// Moves the movable cells, and ends any global placement in progress. `placed` may be NULL for
// all ones. Cells that have 0 there are new: their x and y are ignored, and a warm start seats
// them by their nets.
plk_status plk_placer_set_positions(plk_placer *placer,
                                    const double *x,
                                    const double *y,
                                    const uint32_t *placed,
                                    size_t cell_count);

// Turns and mirrors the movable cells, and ends any global placement in progress. Their lower-left
// corners stay where they are, and the values for other cells change nothing.
plk_status plk_placer_set_orientations(plk_placer *placer,
                                       const plk_orientation *orientation,
                                       size_t cell_count);

// Gives the movable cells the positions and orientations that a file has for their names: a DEF
// file if the design came from one, and else a Bookshelf .pl file. Those that it does not place
// are then new, as in plk_placer_set_positions. It fails with PLK_ERROR_IO or PLK_ERROR_FORMAT.
plk_status plk_placer_read_placement(plk_placer *placer, const char *path);

// Changes the nets' weights. A global placement in progress goes on with the new ones.
plk_status plk_placer_set_net_weights(plk_placer *placer, const double *weight, size_t net_count);

// Keeps a clearance, rounded up to whole sites, to the left and to the right of each movable
// cell, in every stage. A global placement in progress goes on with the new sizes. All rows must
// have one site width.
plk_status plk_placer_set_padding(plk_placer *placer, const double *padding, size_t cell_count);

// Gives the counts.
plk_status plk_placer_get_info(const plk_placer *placer, plk_placer_info *info);

// Gives the current positions.
plk_status plk_placer_get_positions(const plk_placer *placer,
                                    double *x,
                                    double *y,
                                    size_t cell_count);

// Gives the current orientations. Read them with the positions, as every stage may change them.
plk_status plk_placer_get_orientations(const plk_placer *placer,
                                       plk_orientation *orientation,
                                       size_t cell_count);

// Gives the stage, weighted wirelength and overflow after each step since the initial placement.
plk_status plk_placer_get_history(const plk_placer *placer,
                                  plk_stage *stage,
                                  double *hpwl,
                                  double *overflow,
                                  size_t sample_count);

// Writes the current placement: a flat one as a Bookshelf .pl file, two dies in the ICCAD 2022
// format, and tiers in placekit's own. A flat placement of a design from a DEF file is written as
// that file's own text with the new placements, compressed if `path` ends in .gz. The wires of
// signal nets are then dropped, with a warning, unless nothing has changed. It fails with
// PLK_ERROR_STATE if the design has been given other masters, or its placed IO pins other places.
plk_status plk_placer_write(const plk_placer *placer, const char *path);

// Draws the current placement beside its convergence. `path` ends in .svg or .png, or for
// a 3D placement also in .html, which gives a self-contained viewer.
plk_status plk_placer_plot(const plk_placer *placer, const char *path);

// =================================================================================================
// The rules that a placement breaks
//
// These calls judge a placer's current 2D placement, wherever it came from. Only movable cells and
// IO pins are judged. Where the design's lengths are whole numbers the check is exact. For a 3D
// placement, which was checked when it was made, they fail with PLK_ERROR_STATE.
// =================================================================================================

// A rule that a cell breaks: a PLK_VIOLATION_ value. Later versions may add rules.
typedef uint32_t plk_violation_kind;

// The cell has no position.
#define PLK_VIOLATION_UNPLACED 0

// Its bottom edge is that of no row.
#define PLK_VIOLATION_OFF_ROW 1

// Its left edge is that of no site.
#define PLK_VIOLATION_OFF_SITE 2

// Part of it lies where there is no row.
#define PLK_VIOLATION_OUTSIDE_ROWS 3

// Its row is not one of its master's site.
#define PLK_VIOLATION_WRONG_SITE 4

// Its row does not take its orientation, or a macro's symmetry does not allow it.
#define PLK_VIOLATION_ORIENTATION 5

// The supply pin along its bottom edge lies on the other rail.
#define PLK_VIOLATION_RAIL 6

// A macro reaches past the die.
#define PLK_VIOLATION_OUTSIDE_DIE 7

// It overlaps the cell `other`, or shares a slot with it.
#define PLK_VIOLATION_OVERLAP 8

// It overlaps the halo of the cell `other`.
#define PLK_VIOLATION_IN_HALO 9

// It overlaps the hard blockage `other`.
#define PLK_VIOLATION_IN_BLOCKAGE 10

// It is not wholly inside its region, `other`.
#define PLK_VIOLATION_OUTSIDE_REGION 11

// It overlaps the fence `other`, of which it is no member.
#define PLK_VIOLATION_IN_FENCE 12

// An IO pin is at none of the slots.
#define PLK_VIOLATION_OFF_SLOT 13

// Checks the placement, and gives the number of violations: 0 if it is legal.
plk_status plk_placer_get_violation_count(const plk_placer *placer, size_t *count);

// Gives the violations in the order of their cells, with a cell listed once for each rule that it
// breaks. `other` receives the cell, blockage or region that the rule names, or PLK_DESIGN_NONE;
// of several, it is one. `violation_count` is what plk_placer_get_violation_count gives.
plk_status plk_placer_get_violations(const plk_placer *placer,
                                     uint32_t *cell,
                                     plk_violation_kind *kind,
                                     uint32_t *other,
                                     size_t violation_count);

// =================================================================================================
// 3D placement: two bonded dies, or tiers
//
// The same designs and placers also place on a stack, whose tiers count from 0 at the bottom.
// A design of two dies (read from an ICCAD 2022 file, or made by plk_design_set_dies) keeps its
// rows, and gets a terminal for each net that crosses. Any other design is folded into tiers of
// the same total area. Afterwards plk_placer_get_positions, plk_placer_get_history,
// plk_placer_write and plk_placer_plot give the stacked placement, until a 2D call replaces it.
// =================================================================================================

// What two dies have in common, and the bonding terminals between them.
typedef struct {
  // Set by plk_die_rules_init.
  uint32_t size;
  // Must be 0.
  uint32_t reserved;
  // The lower-left corner of both dies, as x and y.
  double lo[2];
  // Their upper-right corner.
  double hi[2];
  // The greatest share of the die's area that movable cells may take: bottom, top. Default 1.
  double max_utilization[2];
  // A terminal's width and height. Default 1.
  double terminal_size[2];
  // The least gap between two terminals, and between one and the die's edge. Default 0.
  double terminal_spacing;
  // Terminals' centres are whole multiples of this. Default 1.
  double terminal_grid;
} plk_die_rules;

// How cells get their tiers: a PLK_STACK_METHOD_ value.
typedef uint32_t plk_stack_method;

// Options for placing on a stack.
typedef struct {
  // Set by plk_stack_options_init.
  uint32_t size;
  // How much work to do, from 1 to 9. Default 3.
  uint32_t effort;
  // Default 1.
  uint64_t seed;
  // Seconds after which a call wraps up with its best result. Default 0: no limit.
  double time_limit;
  // The length of wire that one terminal, or one crossing between tiers, is worth.
  // Default -1, which stands for 0 with two dies and for the height of a row with tiers.
  double via_weight;
  // From 2 to 16; a design of two dies takes only 2. Default 2.
  uint32_t tiers;
  // Default PLK_STACK_METHOD_FIELD.
  plk_stack_method method;
} plk_stack_options;

// The figures of a stacked placement.
typedef struct {
  // Set by plk_stack_result_init.
  uint32_t size;
  // Why the call ended; for a run that was not cut short, why global placement did.
  plk_stop stop;
  // How long the call took.
  double seconds;
  // For two dies, the sum of both dies' half-perimeter wirelength, terminals included.
  // For tiers, the half-perimeter wirelength as seen from above.
  double hpwl;
  // The same with each net counting by its weight.
  double weighted_hpwl;
  // The overflow that global placement last measured.
  double overflow;
  // The tier boundaries that nets span; for two dies, the terminals.
  uint64_t crossings;
  // The iterations of global placement.
  uint32_t iterations;
  // 1 when the placement has been checked and is legal.
  uint32_t legal;
} plk_stack_result;

// Together with their positions, in a 3D electrostatic field.
#define PLK_STACK_METHOD_FIELD 0

// By a minimum cut before any placement. It gives fewer crossings and longer wires.
#define PLK_STACK_METHOD_PARTITION 1

// Sets the defaults. `size` is sizeof(plk_die_rules).
plk_status plk_die_rules_init(plk_die_rules *rules, size_t size);

// Sets the defaults. `size` is sizeof(plk_stack_options).
plk_status plk_stack_options_init(plk_stack_options *options, size_t size);

// Prepares `result` to be filled. `size` is sizeof(plk_stack_result).
plk_status plk_stack_result_init(plk_stack_result *result, size_t size);

// Makes `design` the bottom of two dies. `top` gives the other's rows, and the sizes and pin
// offsets that the same cells have there; it is copied, and may be `design` itself. Fixed cells
// stay on the bottom die. Setting the cells, nets or rows again makes it a design of one die.
plk_status plk_design_set_dies(plk_design *design,
                               const plk_design *top,
                               const plk_die_rules *rules);

// Gives the rules of a design of two dies.
plk_status plk_design_get_die_rules(const plk_design *design, plk_die_rules *rules);

// Makes a design of the top die alone, which the caller frees.
plk_status plk_design_get_top_die(const plk_design *design, plk_design **out);

// Chooses each cell's tier and position, and leaves a legal placement. Cells that fit on no
// tier, or more crossing nets than terminals fit, get PLK_ERROR_INFEASIBLE. It starts from the
// netlist alone, heeds the placer's net weights, and refuses padding.
plk_status plk_placer_run_3d(plk_placer *placer,
                             const plk_stack_options *options,
                             plk_stack_result *result);

// Runs 3D global placement alone. Each cell is then on its nearest tier, and not legal.
plk_status plk_placer_spread_3d(plk_placer *placer,
                                const plk_stack_options *options,
                                plk_stack_result *result);

// Gives each cell's tier.
plk_status plk_placer_get_tiers(const plk_placer *placer, uint32_t *tier, size_t cell_count);

// Gives each cell's centre where 3D global placement left it. z is continuous and in tiers:
// 0.5 is the middle of the bottom one.
plk_status plk_placer_get_centers(const plk_placer *placer,
                                  double *x,
                                  double *y,
                                  double *z,
                                  size_t cell_count);

// Gives each terminal's net and centre, by rising net.
plk_status plk_placer_get_terminals(const plk_placer *placer,
                                    uint32_t *net,
                                    double *x,
                                    double *y,
                                    size_t terminal_count);

// Gives the rows of the bottom tier, as plk_design_get_rows does. A folded design has the same
// rows on every tier.
plk_status plk_placer_get_tier_rows(const plk_placer *placer,
                                    double *x,
                                    double *y,
                                    double *height,
                                    double *site_width,
                                    uint32_t *site_count,
                                    size_t row_count);

// =================================================================================================
// Graphs: partitioning of graphs and hypergraphs
//
// A graph holds vertices and nets, both with whole-number weights, and one partition: a block,
// from 0, for each vertex. An edge is a net of two pins. Make a graph from arrays or a file, call
// plk_graph_partition, and read the result with plk_graph_get_blocks. To measure or improve a
// partition of your own, give it with plk_graph_set_blocks.
// Limits: 2^28 vertices, 2^28 nets, 2^31 - 1 pins and 65536 blocks. The vertices may weigh 2^53
// in all, and so may the nets, each counted once for each of its pins.
// =================================================================================================

// For plk_graph_set_fixed: a vertex that may go to any block.
#define PLK_VERTEX_FREE 4294967295

// A graph or hypergraph, and its partition.
typedef struct plk_graph plk_graph;

// What bounds the weight of a block: a PLK_GRAPH_BALANCE_ value.
typedef uint32_t plk_graph_balance;

// What is minimised: a PLK_GRAPH_OBJECTIVE_ value. With two blocks they are the same.
typedef uint32_t plk_graph_objective;

// How a partition is found: a PLK_GRAPH_METHOD_ value.
typedef uint32_t plk_graph_method;

// Where a run starts: a PLK_GRAPH_START_ value. The multilevel method heeds only the last.
typedef uint32_t plk_graph_start;

// Options for plk_graph_partition and plk_graph_evaluate.
typedef struct {
  // Set by plk_graph_options_init.
  uint32_t size;
  // How much work to do, from 1 to 9. Default 3.
  uint32_t effort;
  // Default 1.
  uint64_t seed;
  // Seconds after which a call wraps up with its best result. Default 0: no limit.
  double time_limit;
  // How many blocks to make. Default 2.
  uint32_t blocks;
  // Default PLK_GRAPH_BALANCE_PERCENT.
  plk_graph_balance balance;
  // For PLK_GRAPH_BALANCE_PERCENT. Default 2; 0 is as even as whole numbers allow.
  double imbalance;
  // For PLK_GRAPH_BALANCE_EPSILON. Default 0.03.
  double epsilon;
  // Default PLK_GRAPH_OBJECTIVE_CUT.
  plk_graph_objective objective;
  // Default PLK_GRAPH_METHOD_MULTILEVEL.
  plk_graph_method method;
  // Default PLK_GRAPH_START_MIXED.
  plk_graph_start start;
  // How many starts flat FM makes, up to 2^20. Default 0: the effort chooses.
  uint32_t starts;
} plk_graph_options;

// The figures of a partition.
typedef struct {
  // Set by plk_graph_result_init.
  uint32_t size;
  // Why the call ended.
  plk_stop stop;
  // How long the search took.
  double seconds;
  // The weight of the nets that touch more than one block.
  uint64_t cut;
  // Each net's weight times one less than the blocks it touches.
  uint64_t km1;
  // The weight of the lightest block.
  uint64_t lightest;
  // The weight of the heaviest block.
  uint64_t heaviest;
  // How many blocks there are.
  uint32_t blocks;
  // 1 if it is balanced, no block is empty and every fixed vertex is in its block.
  uint32_t legal;
} plk_graph_result;

// A graph's counts, which are the lengths of the arrays that its getters fill.
typedef struct {
  // Set by plk_graph_info_init.
  uint32_t size;
  // All vertices, fixed ones included.
  uint32_t vertex_count;
  // All nets, whatever their number of pins.
  uint32_t net_count;
  // The pins of all nets.
  uint32_t pin_count;
  // One more than the highest block of the partition; 0 if there is none.
  uint32_t block_count;
  // The points of the history.
  uint32_t sample_count;
} plk_graph_info;

// The format of a graph file: a PLK_GRAPH_FORMAT_ value.
typedef uint32_t plk_graph_format;

// How a partition is written: a PLK_GRAPH_LAYOUT_ value.
typedef uint32_t plk_graph_layout;

// .hgr is hMETIS and .graph is METIS; any other file is known by its shape, and is refused if it
// fits two formats.
#define PLK_GRAPH_FORMAT_DETECT 0

// An hMETIS hypergraph.
#define PLK_GRAPH_FORMAT_HMETIS 1

// A METIS graph.
#define PLK_GRAPH_FORMAT_METIS 2

// A vertex count, then lines of a vertex and its neighbours.
#define PLK_GRAPH_FORMAT_NUMBERED 3

// A vertex count, then the neighbours of vertex i on line i, counting from 1.
#define PLK_GRAPH_FORMAT_UNNUMBERED 4

// The block of each vertex on a line, as hMETIS writes.
#define PLK_GRAPH_LAYOUT_LINES 0

// The size and the vertices of each block, then the cut.
#define PLK_GRAPH_LAYOUT_GROUPS 1

// Each of k blocks holds 100 / k percent of the weight, give or take `imbalance` percent.
#define PLK_GRAPH_BALANCE_PERCENT 0

// Each block holds at most 1 + `epsilon` times the even share, which is first rounded up.
#define PLK_GRAPH_BALANCE_EPSILON 1

// Each block holds at most what plk_graph_set_caps gave it.
#define PLK_GRAPH_BALANCE_CAPS 2

// The weight of the nets that touch more than one block.
#define PLK_GRAPH_OBJECTIVE_CUT 0

// Connectivity: each net's weight times one less than the blocks it touches.
#define PLK_GRAPH_OBJECTIVE_KM1 1

// Coarsen, partition the small graph, and refine on the way back up.
#define PLK_GRAPH_METHOD_MULTILEVEL 0

// Flat Fiduccia-Mattheyses. The progress callback hears the cut of each pass.
#define PLK_GRAPH_METHOD_FM 1

// At random, but once from halves and once from alternate vertices.
#define PLK_GRAPH_START_MIXED 0

// The first vertices in block 0, the next in block 1, and so on.
#define PLK_GRAPH_START_HALVES 1

// Vertex v in block v % k: even and odd.
#define PLK_GRAPH_START_ALTERNATE 2

// At random.
#define PLK_GRAPH_START_RANDOM 3

// The partition that the graph holds. If that is legal, the result is no worse.
#define PLK_GRAPH_START_GIVEN 4

// Sets the defaults. `size` is sizeof(plk_graph_options).
plk_status plk_graph_options_init(plk_graph_options *options, size_t size);

// Prepares `result` to be filled. `size` is sizeof(plk_graph_result).
plk_status plk_graph_result_init(plk_graph_result *result, size_t size);

// Prepares `info` for plk_graph_get_info. `size` is sizeof(plk_graph_info).
plk_status plk_graph_info_init(plk_graph_info *info, size_t size);

// Makes a graph. `offsets` holds net_count + 1 values, from 0 up to pin_count, and net n joins
// the vertices pins[offsets[n]] to pins[offsets[n + 1] - 1], which count from 0 and may repeat.
// Weights may be 0, and either array of them may be NULL for all ones.
plk_status plk_graph_new(const plk_context *context,
                         const uint64_t *vertex_weights,
                         size_t vertex_count,
                         const uint32_t *offsets,
                         const uint64_t *net_weights,
                         size_t net_count,
                         const uint32_t *pins,
                         size_t pin_count,
                         plk_graph **out);

// Makes a graph from a file, which may be compressed with gzip or xz. Doubts about it go to the
// context's log.
plk_status plk_graph_read(const plk_context *context,
                          const char *path,
                          plk_graph_format format,
                          plk_graph **out);

// Frees a graph.
void plk_graph_free(plk_graph *graph);

// Gives the block that each vertex must be in, or PLK_VERTEX_FREE. NULL frees them all.
plk_status plk_graph_set_fixed(plk_graph *graph, const uint32_t *fixed, size_t vertex_count);

// Fixes vertices as an hMETIS .fix file says: a block for each, or -1 if it is free.
plk_status plk_graph_read_fixed(plk_graph *graph, const char *path);

// Gives the most weight that each block may hold, for PLK_GRAPH_BALANCE_CAPS.
plk_status plk_graph_set_caps(plk_graph *graph, const uint64_t *caps, size_t block_count);

// Gives the graph a partition, to evaluate, draw or start from.
plk_status plk_graph_set_blocks(plk_graph *graph, const uint32_t *blocks, size_t vertex_count);

// As plk_graph_set_blocks, from a file with the block of each vertex on a line.
plk_status plk_graph_read_blocks(plk_graph *graph, const char *path);

// Finds a partition that is balanced, has no empty block and keeps fixed vertices in their
// blocks. Where it finds none, the status is PLK_ERROR_INFEASIBLE and the message gives the
// weights. `options` and `result` may be NULL.
plk_status plk_graph_partition(plk_graph *graph,
                               const plk_graph_options *options,
                               plk_graph_result *result);

// Measures the graph's partition, and judges it by the blocks and balance of `options`.
plk_status plk_graph_evaluate(const plk_graph *graph,
                              const plk_graph_options *options,
                              plk_graph_result *result);

// Gives the counts.
plk_status plk_graph_get_info(const plk_graph *graph, plk_graph_info *info);

// Gives the arrays of plk_graph_new. Any of them may be NULL.
plk_status plk_graph_get_arrays(const plk_graph *graph,
                                uint64_t *vertex_weights,
                                size_t vertex_count,
                                uint32_t *offsets,
                                uint64_t *net_weights,
                                size_t net_count,
                                uint32_t *pins,
                                size_t pin_count);

// Gives the block of each vertex.
plk_status plk_graph_get_blocks(const plk_graph *graph, uint32_t *blocks, size_t vertex_count);

// Gives the weight of each block.
plk_status plk_graph_get_block_weights(const plk_graph *graph,
                                       uint64_t *weights,
                                       size_t block_count);

// Gives the objective as the last run went: at the start and after each pass of flat FM's best
// start, or after each round of the multilevel method.
plk_status plk_graph_get_history(const plk_graph *graph, uint64_t *cost, size_t sample_count);

// Writes the partition.
plk_status plk_graph_write(const plk_graph *graph, const char *path, plk_graph_layout layout);

// Draws the blocks' weights, the cut between each pair, and the history. `path` ends in .svg or
// .png.
plk_status plk_graph_plot(const plk_graph *graph, const char *path);

// =================================================================================================
// Trees: packing boxes in 3D
//
// A tree holds boxes of size X by Y by T, their constraints, a T-tree over them, and the current
// packing. T is time, so a box may turn only in the X-Y plane. Boxes are numbered from 0.
// plk_tree_pack finds the packing of least volume. For a search of your own, change the T-tree
// with moves, plk_tree_decode it, and plk_tree_undo what did not help. The current packing is that
// of the last pack or decode; changing a constraint drops it, and calls that need one then give
// PLK_ERROR_STATE. Limits: 100,000 boxes, 10,000,000 precedence pairs, sizes from 1e-15 to 1e15.
// =================================================================================================

// Stands for a missing child or parent.
#define PLK_TREE_NONE 4294967295

// Boxes, their constraints, a T-tree and a packing.
typedef struct plk_tree plk_tree;

// How to search for a packing: a PLK_TREE_METHOD_ value.
typedef uint32_t plk_tree_method;

// Options for plk_tree_pack.
typedef struct {
  // Set by plk_tree_options_init.
  uint32_t size;
  // How much work to do, from 1 to 9. Default 3.
  uint32_t effort;
  // Default 1.
  uint64_t seed;
  // Seconds after which the search wraps up with its best packing. Default 0: no limit.
  double time_limit;
  // Default PLK_TREE_METHOD_AUTO.
  plk_tree_method method;
  // 1 to anneal by the classic schedule that the next three fields give; it needs
  // PLK_TREE_METHOD_TTREE. Default 0: the schedule is derived from the boxes, and they must be 0.
  uint32_t classic_schedule;
  // The temperature of the first step, in units of volume.
  double start_temperature;
  // Annealing ends below this temperature, which is above 0.
  double end_temperature;
  // What each step multiplies the temperature by: above 0 and below 1.
  double cooling;
} plk_tree_options;

// The measures of a packing.
typedef struct {
  // Set by plk_tree_result_init.
  uint32_t size;
  // Why the search ended.
  plk_stop stop;
  // How long the search took.
  double seconds;
  // The bounding box in X, Y and T. It starts at the origin.
  double extent[3];
  // The boxes' own volume.
  double net_volume;
  // The volume of the bounding box.
  double bounding_volume;
  // The share of the bounding box that the boxes fill, from 0 to 1.
  double use_rate;
  // How many boxes there are.
  uint32_t box_count;
  // 1 when no boxes overlap, and the outline and precedence are kept.
  uint32_t legal;
} plk_tree_result;

// A tree's counts and state.
typedef struct {
  // Set by plk_tree_info_init.
  uint32_t size;
  // The length of every array of boxes.
  uint32_t box_count;
  // The pairs of the precedence.
  uint32_t pair_count;
  // The box at the T-tree's root.
  uint32_t root;
  // How many times plk_tree_undo can be called.
  uint32_t undo_count;
  // 1 when there is a current packing.
  uint32_t has_packing;
  // The outline in X and Y; zeros for none.
  double outline[2];
} plk_tree_info;

// Which child of its parent a box is: a PLK_SIDE_ value.
typedef uint32_t plk_side;

// Whatever packs best. It leaves the T-tree as it is.
#define PLK_TREE_METHOD_AUTO 0

// Simulated annealing over the T-tree. The best tree found replaces the handle's.
#define PLK_TREE_METHOD_TTREE 1

// It starts in T where its parent ends.
#define PLK_SIDE_LEFT 0

// It starts at its parent's T, further along Y.
#define PLK_SIDE_MIDDLE 1

// It has its parent's T and Y, and lies further along X.
#define PLK_SIDE_RIGHT 2

// Sets the defaults. `size` is sizeof(plk_tree_options).
plk_status plk_tree_options_init(plk_tree_options *options, size_t size);

// Prepares `result` to be filled. `size` is sizeof(plk_tree_result).
plk_status plk_tree_result_init(plk_tree_result *result, size_t size);

// Prepares `info` for plk_tree_get_info. `size` is sizeof(plk_tree_info).
plk_status plk_tree_info_init(plk_tree_info *info, size_t size);

// Makes a tree of one box or more, with `width` along X, `depth` along Y and `duration` along T.
// At first each box is the left child of the one before.
plk_status plk_tree_new(const plk_context *context,
                        const double *width,
                        const double *depth,
                        const double *duration,
                        size_t box_count,
                        plk_tree **out);

// Makes a tree from a file with one box a line, X Y T, as typed or as a spreadsheet saves it.
plk_status plk_tree_read(const plk_context *context, const char *path, plk_tree **out);

// Makes a tree, with its current packing, from a file such as plk_tree_write writes. The boxes
// have their sizes as turned. An overlap goes to the context's log, and clears `legal`.
plk_status plk_tree_read_result(const plk_context *context, const char *path, plk_tree **out);

// Frees a tree.
void plk_tree_free(plk_tree *tree);

// Says which boxes may turn; NULL for all, as at first. The others are turned back in the T-tree,
// and earlier moves can no longer be undone.
plk_status plk_tree_set_turnable(plk_tree *tree, const uint32_t *turnable, size_t box_count);

// Keeps the boxes within an outline in X and Y, so that packing minimises T. Two zeros lift it.
// A box that cannot fit gets PLK_ERROR_INFEASIBLE.
plk_status plk_tree_set_outline(plk_tree *tree, double width, double depth);

// Replaces the precedence: box `before[i]` must end in T before box `after[i]` starts.
// A cycle gets PLK_ERROR_INFEASIBLE.
plk_status plk_tree_set_precedence(plk_tree *tree,
                                   const uint32_t *before,
                                   const uint32_t *after,
                                   size_t pair_count);

// As plk_tree_set_precedence, from a file with one pair a line.
plk_status plk_tree_read_precedence(plk_tree *tree, const char *path);

// Searches for the packing of least volume, or of least T within an outline. A search that is cut
// short keeps its best packing, which is always legal.
plk_status plk_tree_pack(plk_tree *tree, const plk_tree_options *options, plk_tree_result *result);

// Replaces the T-tree by each box's three children, with PLK_TREE_NONE for none. The one box that
// is no child is the root. `turned` may be NULL for all zeros.
plk_status plk_tree_set_links(plk_tree *tree,
                              const uint32_t *left,
                              const uint32_t *middle,
                              const uint32_t *right,
                              const uint32_t *turned,
                              size_t box_count);

// Takes a box out of the T-tree, and puts it in as a child of `parent`, or as the root for
// PLK_TREE_NONE. Whatever was there becomes its own child on that side.
plk_status plk_tree_move(plk_tree *tree, uint32_t box_index, uint32_t parent, plk_side side);

// Exchanges two boxes' places in the T-tree.
plk_status plk_tree_swap(plk_tree *tree, uint32_t first, uint32_t second);

// Turns a box of the T-tree in the X-Y plane. It must be turnable.
plk_status plk_tree_rotate(plk_tree *tree, uint32_t box_index);

// Takes back the last move, swap or rotation; the last 65,536 are kept. With none left it gives
// PLK_ERROR_STATE. The current packing changes only with the next plk_tree_decode.
plk_status plk_tree_undo(plk_tree *tree);

// Makes the T-tree's packing the current one. Its boxes never overlap, but `legal` is 0 if it
// breaks the outline or the precedence.
plk_status plk_tree_decode(plk_tree *tree, plk_tree_result *result);

// Gives the counts and state.
plk_status plk_tree_get_info(const plk_tree *tree, plk_tree_info *info);

// Gives the boxes' sizes as they were given, unturned, and which may turn.
plk_status plk_tree_get_boxes(const plk_tree *tree,
                              double *width,
                              double *depth,
                              double *duration,
                              uint32_t *turnable,
                              size_t box_count);

// Gives the precedence.
plk_status plk_tree_get_precedence(const plk_tree *tree,
                                   uint32_t *before,
                                   uint32_t *after,
                                   size_t pair_count);

// Gives the T-tree, as plk_tree_set_links takes it.
plk_status plk_tree_get_links(const plk_tree *tree,
                              uint32_t *left,
                              uint32_t *middle,
                              uint32_t *right,
                              uint32_t *turned,
                              size_t box_count);

// Gives each box's least corner in the current packing, and 1 if its width and depth have changed
// places there.
plk_status plk_tree_get_positions(const plk_tree *tree,
                                  double *x,
                                  double *y,
                                  double *t,
                                  uint32_t *turned,
                                  size_t box_count);

// Gives the measures of the current packing.
plk_status plk_tree_evaluate(const plk_tree *tree, plk_tree_result *result);

// Writes the current packing.
plk_status plk_tree_write(const plk_tree *tree, const char *path);

// Draws the current packing: as a 3D viewer in one .html page, or as an .svg or .png picture.
plk_status plk_tree_plot(const plk_tree *tree, const char *path);

// =================================================================================================
// Mazes: shortest paths, Steiner trees, and many nets without congestion
//
// A maze is a grid of width x height x layers cells, with obstacles, costs, nets and their routes.
// Wire steps to the four neighbours within a layer, and through vias between layers. An array
// with a value for each cell is ordered [layer][y][x]. A point is three values, x, y and layer,
// so an array of n points holds 3 * n values.
//
// At first a cell holds one net, so a net's pins and wire are obstacles to the others. With
// plk_maze_set_capacities, nets share cells and edges limit them, as in global routing. Setting
// obstacles, layer costs, capacities or nets rips up all routes.
// Limits: 2^28 cells (2^26 with capacities), 256 layers, costs of 65535, capacities of 2^30.
// =================================================================================================

// A routing grid, its nets and their routes, and the last path found on it.
typedef struct plk_maze plk_maze;

// How a search spreads: PLK_MAZE_METHOD_ASTAR or PLK_MAZE_METHOD_LEE. Both find a cheapest path.
typedef uint32_t plk_maze_method;

// Options for searching and routing.
typedef struct {
  // Set by plk_maze_options_init.
  uint32_t size;
  // How much work to do, from 1 to 9. Default 3.
  uint32_t effort;
  // Default 1.
  uint64_t seed;
  // Seconds after which a call wraps up with its best result. Default 0: no limit.
  double time_limit;
  // Default PLK_MAZE_METHOD_ASTAR.
  plk_maze_method method;
  // Must be 0.
  uint32_t reserved;
} plk_maze_options;

// The totals over all routed nets after a call.
typedef struct {
  // Set by plk_maze_result_init.
  uint32_t size;
  // Why the call ended: PLK_STOP_STALLED if plk_maze_route's negotiation left overflow.
  plk_stop stop;
  // How long the call took.
  double seconds;
  // The cells that wires cover, pins left out, counted once for each net.
  uint64_t wire_cells;
  // The steps within layers.
  uint64_t length;
  // The steps between layers.
  uint64_t vias;
  // The wires past capacity, summed over edges, or over cells where a cell holds one net.
  uint64_t overflow;
  // The nets that have a route.
  uint64_t routed_nets;
} plk_maze_result;

// The figures of a path.
typedef struct {
  // Set by plk_maze_path_result_init.
  uint32_t size;
  // PLK_STOP_FINISHED: a search that is cut short gets PLK_ERROR_CANCELLED.
  plk_stop stop;
  // How long the search took.
  double seconds;
  // The cost of its steps, vias and bends, and of every cell after the first.
  uint64_t cost;
  // How many cells the search expanded.
  uint64_t visited;
  // Its cells, both ends included.
  uint32_t point_count;
  // Its steps between layers.
  uint32_t vias;
} plk_maze_path_result;

// A maze's counts, which are the lengths of its arrays.
typedef struct {
  // Set by plk_maze_info_init.
  uint32_t size;
  // The cells along x.
  uint32_t width;
  // The cells along y.
  uint32_t height;
  // The layers.
  uint32_t layer_count;
  // width * height * layer_count.
  uint32_t cell_count;
  // The nets.
  uint32_t net_count;
  // The pins of all nets.
  uint32_t pin_count;
  // 1 if edges have capacities, 0 if a cell holds one net.
  uint32_t has_capacities;
} plk_maze_info;

// A*: towards the targets first, by the Manhattan bound.
#define PLK_MAZE_METHOD_ASTAR 0

// Lee's wave: evenly in all directions.
#define PLK_MAZE_METHOD_LEE 1

// Sets the defaults. `size` is sizeof(plk_maze_options).
plk_status plk_maze_options_init(plk_maze_options *options, size_t size);

// Prepares `result` to be filled. `size` is sizeof(plk_maze_result).
plk_status plk_maze_result_init(plk_maze_result *result, size_t size);

// Prepares `result` for plk_maze_find_path. `size` is sizeof(plk_maze_path_result).
plk_status plk_maze_path_result_init(plk_maze_path_result *result, size_t size);

// Prepares `info` for plk_maze_get_info. `size` is sizeof(plk_maze_info).
plk_status plk_maze_info_init(plk_maze_info *info, size_t size);

// Makes an empty maze, in which every move costs 1.
plk_status plk_maze_new(const plk_context *context,
                        uint32_t width,
                        uint32_t height,
                        uint32_t layer_count,
                        plk_maze **out);

// Makes a maze from a matrix or from an ISPD98 capacity grid, as the file's content shows.
plk_status plk_maze_read(const plk_context *context, const char *path, plk_maze **out);

// Makes a routed maze from a result matrix, which shows its problem as well as its wire.
plk_status plk_maze_read_result(const plk_context *context, const char *path, plk_maze **out);

// Frees a maze.
void plk_maze_free(plk_maze *maze);

// Replaces the obstacles: 1 for a cell that is one, 0 for the others. No pin may be on one.
plk_status plk_maze_set_obstacles(plk_maze *maze, const uint8_t *obstacles, size_t cell_count);

// Sets what using each cell adds to the cost of the moves. `cost` may be NULL for nothing.
plk_status plk_maze_set_cell_costs(plk_maze *maze, const uint32_t *cost, size_t cell_count);

// Sets for each layer the cost of a step along x, of one along y, and of a via to the next layer.
// 0 forbids the move, and NULL means all ones. A layer's preferred direction is its cheaper one.
plk_status plk_maze_set_layer_costs(plk_maze *maze,
                                    const uint32_t *horizontal,
                                    const uint32_t *vertical,
                                    const uint32_t *via,
                                    size_t layer_count);

// Sets the cost of a change between horizontal and vertical wire, other than at a pin. At first 0.
plk_status plk_maze_set_bend_cost(plk_maze *maze, uint32_t cost);

// Sets how many nets fit each cell's edge towards +x and towards +y; vias have no limit. With both
// NULL, a cell holds one net again. Call it before setting nets whose pins share cells.
plk_status plk_maze_set_capacities(plk_maze *maze,
                                   const uint32_t *horizontal,
                                   const uint32_t *vertical,
                                   size_t cell_count);

// Replaces the nets, and drops their names. `offsets` holds net_count + 1 values, from 0 up to
// pin_count, and `pins` holds pin_count points. A pin that a net lists twice counts once.
plk_status plk_maze_set_nets(plk_maze *maze,
                             const uint32_t *offsets,
                             size_t net_count,
                             const uint32_t *pins,
                             size_t pin_count);

// Finds a cheapest path from any of the source points to any of the target points, for
// plk_maze_get_path. No net or route changes, and the search costs only what it visits. Where a
// cell holds one net, pins and wires are in the way, except as sources or targets; capacities play
// no part. With no path, the status is PLK_ERROR_INFEASIBLE.
plk_status plk_maze_find_path(plk_maze *maze,
                              const uint32_t *sources,
                              size_t source_count,
                              const uint32_t *targets,
                              size_t target_count,
                              const plk_maze_options *options,
                              plk_maze_path_result *result);

// Gives the points of the last path found, from its source to its target.
plk_status plk_maze_get_path(const plk_maze *maze, uint32_t *points, size_t point_count);

// Routes all nets afresh, each as a tree. Several nets negotiate; overflow that is left is no
// error, but is reported with the best routing found. A pin that cannot be reached gets
// PLK_ERROR_INFEASIBLE, with its coordinates in the message.
plk_status plk_maze_route(plk_maze *maze, const plk_maze_options *options, plk_maze_result *result);

// Routes one net, in place of any route that it has, and leaves the others as they are. Where a
// cell holds one net, theirs are obstacles. With capacities, a full edge is the last resort.
plk_status plk_maze_route_net(plk_maze *maze,
                              uint32_t net,
                              const plk_maze_options *options,
                              plk_maze_result *result);

// Takes up a net's wire, if it has any. Its pins stay.
plk_status plk_maze_rip_up(plk_maze *maze, uint32_t net);

// Replaces the routes with saved ones, from a matrix or a list of segments. Every net must be
// connected; loops and stubs are accepted, and count.
plk_status plk_maze_read_routes(plk_maze *maze, const char *path);

// Measures the routes that the maze holds.
plk_status plk_maze_evaluate(const plk_maze *maze, plk_maze_result *result);

// Gives the counts.
plk_status plk_maze_get_info(const plk_maze *maze, plk_maze_info *info);

// =================================================================================================
// A maze's nets and routes, as arrays, files and pictures
//
// plk_maze_get_info and plk_maze_get_segment_count give the lengths of these arrays.
// =================================================================================================

// What a cell holds: a PLK_MARK_ value, which is its digit in a maze file.
typedef uint32_t plk_mark;

// What plk_maze_write writes: a PLK_MAZE_LAYOUT_ value.
typedef uint32_t plk_maze_layout;

// Nothing.
#define PLK_MARK_FREE 0

// An obstacle.
#define PLK_MARK_OBSTACLE 1

// A pin.
#define PLK_MARK_PIN 2

// Wire.
#define PLK_MARK_WIRE 3

// Segments for a maze with capacities, and the matrix for any other.
#define PLK_MAZE_LAYOUT_NATURAL 0

// The maze's matrix, with 3 for wire.
#define PLK_MAZE_LAYOUT_MATRIX 1

// Each net's straight segments, with layers counted from 1.
#define PLK_MAZE_LAYOUT_SEGMENTS 2

// Each edge or cell that overflows, and by how much.
#define PLK_MAZE_LAYOUT_OVERFLOW 3

// Gives the nets, as plk_maze_set_nets takes them. A net's pins are in the order of their cells.
plk_status plk_maze_get_nets(const plk_maze *maze,
                             uint32_t *offsets,
                             size_t net_count,
                             uint32_t *pins,
                             size_t pin_count);

// Gives the number of straight segments in all routes.
plk_status plk_maze_get_segment_count(const plk_maze *maze, size_t *segment_count);

// Gives the routes as straight segments of two points each, the lower end first. Net i has those
// from offsets[i] up to offsets[i + 1]. A segment whose layers differ is a stack of vias.
plk_status plk_maze_get_segments(const plk_maze *maze,
                                 uint32_t *offsets,
                                 size_t net_count,
                                 uint32_t *segments,
                                 size_t segment_count);

// Gives what each cell holds, and how many nets cover it with a pin or with wire.
plk_status plk_maze_get_cells(const plk_maze *maze,
                              plk_mark *mark,
                              uint32_t *usage,
                              size_t cell_count);

// Gives how many nets use each cell's edge towards +x, and its edge towards +y.
plk_status plk_maze_get_edge_usage(const plk_maze *maze,
                                   uint32_t *horizontal,
                                   uint32_t *vertical,
                                   size_t cell_count);

// Gives the nets past capacity on the same edges. All are 0 without capacities.
plk_status plk_maze_get_edge_overflow(const plk_maze *maze,
                                      uint32_t *horizontal,
                                      uint32_t *vertical,
                                      size_t cell_count);

// Writes the routes.
plk_status plk_maze_write(const plk_maze *maze, const char *path, plk_maze_layout layout);

// Draws the routes and, for several nets, a congestion map. `path` ends in .svg or .png.
plk_status plk_maze_plot(const plk_maze *maze, const char *path);

#ifdef __cplusplus
}
#endif

#endif
