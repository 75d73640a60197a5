// Places a LEF/DEF design, writes the placed DEF, and draws it.
//
// Try: place_lefdef data/chip/chip.def out.def out.svg data/chip/technology.lef data/chip/cells.lef
#include <placekit.h>
#include <stdio.h>

static void print_warning(void *user, plk_log_level level, const char *message) {
  (void)user;
  if (level == PLK_LOG_WARNING) fprintf(stderr, "warning: %s\n", message);
}

// Spreads the cells to a density that leaves room for routing, and prints the figures in microns.
static plk_status place(const plk_design *design, plk_placer *placer) {
  plk_design_info info;
  plk_placer_options options;
  plk_placer_result result;
  plk_status status;
  if ((status = plk_design_info_init(&info, sizeof info)) ||
      (status = plk_design_get_info(design, &info)) ||
      (status = plk_placer_options_init(&options, sizeof options)) ||
      (status = plk_placer_result_init(&result, sizeof result))) {
    return status;
  }
  options.target_density = info.default_density;
  if ((status = plk_placer_run(placer, &options, &result))) return status;
  printf("%u movable cells at density %.2f: HPWL %.0f microns, %s, in %.2f s\n",
         (unsigned)info.movable_count, result.target_density, result.hpwl / info.units_per_micron,
         result.legal ? "legal" : "not legal", result.seconds);
  return PLK_OK;
}

int main(int argc, char **argv) {
  if (argc < 5) {
    fprintf(stderr, "usage: place_lefdef DESIGN.def OUT.def PICTURE.svg LEF...\n");
    return 2;
  }
  const char *const *lefs = (const char *const *)argv + 4;
  plk_context *context = NULL;
  plk_design *design = NULL;
  plk_placer *placer = NULL;

  // PLK_OK is 0, so the chain stops at the first call that fails.
  int failed = plk_context_new(0, &context) ||
               plk_context_set_log(context, print_warning, NULL) ||
               plk_design_read_lefdef(context, argv[1], lefs, (size_t)argc - 4, NULL, &design) ||
               plk_placer_new(design, &placer) ||
               place(design, placer) ||
               plk_placer_write(placer, argv[2]) ||
               plk_placer_plot(placer, argv[3]);
  if (failed) fprintf(stderr, "error: %s\n", plk_last_error());

  plk_placer_free(placer);
  plk_design_free(design);
  plk_context_free(context);
  return failed;
}
