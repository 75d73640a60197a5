// plk_design through the C ABI: what goes in comes out, and what is refused changes nothing.
#include <math.h>

#include "check.h"

static const double WIDTH[] = {4, 6, 0}, HEIGHT[] = {10, 10, 0};
static const double X[] = {0, 1.5, -3}, Y[] = {0, 10, 7};
static const plk_cell_kind KIND[] = {PLK_CELL_MOVABLE, PLK_CELL_FIXED, PLK_CELL_FIXED_NON_BLOCKING};
static const uint32_t OFFSETS[] = {0, 3, 5}, PIN_CELL[] = {0, 1, 2, 2, 0};
static const double WEIGHT[] = {1, 2.5}, DX[] = {1, -1, 0, 0, 2}, DY[] = {5, 4, 0, 0, -5};
static const double ROW_X[] = {0, 2}, ROW_Y[] = {0, 10}, ROW_HEIGHT[] = {10, 10}, PITCH[] = {1, 2};
static const uint32_t SITES[] = {30, 14};
static const char *const NAMES[] = {"a", "bus[3:0]", "</script>"};

static plk_design *sample(void) {
  plk_design *design = NULL;
  CHECK_OK(plk_design_new(NULL, &design));
  CHECK_OK(plk_design_set_cells(design, WIDTH, HEIGHT, X, Y, KIND, 3));
  CHECK_OK(plk_design_set_nets(design, OFFSETS, WEIGHT, 2, PIN_CELL, DX, DY, 5));
  CHECK_OK(plk_design_set_rows(design, ROW_X, ROW_Y, ROW_HEIGHT, PITCH, SITES, 2));
  CHECK_OK(plk_design_set_cell_names(design, NAMES, 3));
  return design;
}

static plk_design_info info_of(const plk_design *design) {
  plk_design_info info;
  CHECK_OK(plk_design_info_init(&info, sizeof info));
  CHECK_OK(plk_design_get_info(design, &info));
  return info;
}

static void check_holds_the_sample(const plk_design *design) {
  plk_design_info info = info_of(design);
  CHECK(info.cell_count == 3 && info.movable_count == 1 && info.row_count == 2);
  CHECK(info.net_count == 2 && info.pin_count == 5);
  CHECK(info.movable_area == 40 && info.row_area == 580);

  double width[3], height[3], x[3], y[3];
  plk_cell_kind kind[3];
  CHECK_OK(plk_design_get_cells(design, width, height, x, y, kind, 3));
  CHECK_SAME(width, WIDTH), CHECK_SAME(height, HEIGHT), CHECK_SAME(kind, KIND);
  CHECK_SAME(x, X), CHECK_SAME(y, Y);

  uint32_t offsets[3], pin_cell[5];
  double weight[2], dx[5], dy[5];
  CHECK_OK(plk_design_get_nets(design, offsets, weight, 2, pin_cell, dx, dy, 5));
  CHECK_SAME(offsets, OFFSETS), CHECK_SAME(weight, WEIGHT), CHECK_SAME(pin_cell, PIN_CELL);
  CHECK_SAME(dx, DX), CHECK_SAME(dy, DY);

  double row_x[2], row_y[2], row_height[2], pitch[2];
  uint32_t sites[2];
  CHECK_OK(plk_design_get_rows(design, row_x, row_y, row_height, pitch, sites, 2));
  CHECK_SAME(row_x, ROW_X), CHECK_SAME(row_y, ROW_Y), CHECK_SAME(row_height, ROW_HEIGHT);
  CHECK_SAME(pitch, PITCH), CHECK_SAME(sites, SITES);

  char cell_names[21], net_names[6];
  size_t length = 0;
  CHECK_OK(plk_design_get_cell_names(design, NULL, 0, &length));
  CHECK(length == sizeof cell_names);
  CHECK_OK(plk_design_get_cell_names(design, cell_names, length, NULL));
  CHECK_OK(plk_design_get_net_names(design, net_names, sizeof net_names, NULL));
  CHECK_SAME(cell_names, "a\0bus[3:0]\0</script>"), CHECK_SAME(net_names, "n0\0n1");
}

static void null_arrays_mean_defaults(void) {
  plk_design *design = sample();
  CHECK_OK(plk_design_set_cells(design, WIDTH, HEIGHT, NULL, NULL, NULL, 3));
  CHECK(info_of(design).movable_count == 3 && info_of(design).net_count == 2);
  CHECK_OK(plk_design_set_nets(design, OFFSETS, NULL, 2, PIN_CELL, NULL, NULL, 5));
  double weight[2], dx[5];
  CHECK_OK(plk_design_get_nets(design, NULL, weight, 2, NULL, dx, NULL, 5));
  CHECK(weight[1] == 1 && dx[0] == 0);
  CHECK_OK(plk_design_set_cells(design, NULL, NULL, NULL, NULL, NULL, 0));
  CHECK(info_of(design).net_count == 0 && info_of(design).row_count == 2);
  CHECK_FAILS(plk_design_set_nets(design, OFFSETS, NULL, 2, PIN_CELL, NULL, NULL, 5),
              PLK_ERROR_STATE, "set the cells");
  plk_design_free(design);
}

static void refused_input_is_named_and_changes_nothing(void) {
  const plk_status bad = PLK_ERROR_ARGUMENT;
  const double nan[] = {1, NAN, 1};
  const uint32_t falling[] = {0, 6, 5}, beyond[] = {0, 1, 3, 0, 0}, no_kind[] = {0, 1, 99};
  const char *const twice[] = {"a", "b", "a"}, *const hole[] = {"a", NULL, "c"};
  plk_design *d = sample();
  CHECK_FAILS(plk_design_set_cells(NULL, WIDTH, HEIGHT, X, Y, KIND, 3), bad, "design is NULL");
  CHECK_FAILS(plk_design_set_cells(d, WIDTH, HEIGHT, X, NULL, KIND, 3), bad, "y is NULL");
  CHECK_FAILS(plk_design_set_cells(d, WIDTH, nan, X, Y, KIND, 3), bad, "height[1] is NaN");
  CHECK_FAILS(plk_design_set_cells(d, WIDTH, HEIGHT, X, Y, no_kind, 3), bad, "kind[2] is 99");
  CHECK_FAILS(plk_design_set_cells(d, WIDTH, HEIGHT, X, Y, KIND, SIZE_MAX), PLK_ERROR_LIMIT,
              "cell_count");
  CHECK_FAILS(plk_design_set_nets(d, falling, NULL, 2, PIN_CELL, DX, DY, 5), bad, "offsets[2]");
  CHECK_FAILS(plk_design_set_nets(d, OFFSETS, NULL, 2, beyond, DX, DY, 5), bad, "pin_cell[2]");
  CHECK_FAILS(plk_design_set_nets(d, OFFSETS, NULL, 2, PIN_CELL, DX, DY, 4), bad, "pin_count is 4");
  CHECK_FAILS(plk_design_set_rows(d, ROW_X, ROW_Y, nan, PITCH, SITES, 2), bad, "row[1]");
  CHECK_FAILS(plk_design_set_cell_names(d, twice, 3), bad, "names[2]");
  CHECK_FAILS(plk_design_set_cell_names(d, hole, 3), bad, "names[1] is NULL");
  check_holds_the_sample(d);

  double x[3] = {9, 9, 9};
  char names[4] = "old";
  CHECK_FAILS(plk_design_get_cells(d, NULL, NULL, x, NULL, NULL, 2), bad, "cell_count is 2");
  CHECK_FAILS(plk_design_get_nets(d, NULL, x, 2, NULL, NULL, NULL, 6), bad, "pin_count is 6");
  CHECK_FAILS(plk_design_get_cell_names(d, names, sizeof names, NULL), bad, "take 21 bytes");
  CHECK_FAILS(plk_design_read_placement(d, "absent.pl", x, NULL, 3), PLK_ERROR_IO, "absent.pl");
  CHECK(x[0] == 9 && strcmp(names, "old") == 0);
  plk_design_free(d);
}

static void a_placement_survives_a_file(void) {
  plk_design *design = sample();
  double x[3], y[3];
  CHECK_OK(plk_design_write_placement(design, "sample.pl", X, Y, 3));
  CHECK_OK(plk_design_read_placement(design, "sample.pl", x, y, 3));
  CHECK_SAME(x, X), CHECK_SAME(y, Y);
  plk_design_free(design);
}

static void a_design_is_read_and_outlives_its_context(void) {
  plk_context *context = NULL;
  plk_design *design = NULL;
  CHECK_OK(plk_context_new(2, &context));
  CHECK_FAILS(plk_design_read(context, "data/demo/demo.pl", &design), PLK_ERROR_FORMAT,
              "demo.pl:1: it names no .nodes file");
  CHECK(design == NULL);
  CHECK_OK(plk_design_read(context, "data/demo/demo.aux", &design));
  plk_context_free(context);
  plk_design_info info = info_of(design);
  CHECK(info.movable_count > 500 && info.movable_area < info.row_area);
  plk_design_free(design);
  plk_design_free(NULL);
}

int main(void) {
  null_arrays_mean_defaults();
  refused_input_is_named_and_changes_nothing();
  a_placement_survives_a_file();
  a_design_is_read_and_outlives_its_context();
  return 0;
}
