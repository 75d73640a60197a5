// The host's floating-point mode changes no result, and is in force in its callbacks and afterwards.
#define _GNU_SOURCE
#include <fenv.h>

#include "check.h"

#ifdef __SSE__
#include <xmmintrin.h>
// As in a program linked with -ffast-math.
static void flush_subnormals(void) { _mm_setcsr(_mm_getcsr() | 0x8040); }
#else
static void flush_subnormals(void) {}
#endif

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, SIDE = 256, BINS = SIDE * SIDE };

typedef struct {
  double hpwl;
  float potential[BINS];
} answers;

static int callbacks;

// Asks the arithmetic, since fegetround may read another unit's mode.
static int rounds_upward(void) {
  volatile double one = 1, little = 1e-30;
  return one + little > one;
}

static int32_t on_progress(void *user, const plk_progress *progress) {
  (void)progress;
  CHECK(rounds_upward());
  // A call from a callback starts from the host's mode too, and goes back to it.
  uint32_t threads;
  CHECK_OK(plk_context_get_threads(user, &threads));
  CHECK(rounds_upward());
  callbacks++;
  return 0;
}

static void on_log(void *user, plk_log_level level, const char *message) {
  (void)user;
  (void)level;
  CHECK(message && rounds_upward());
}

static int32_t round_to_nearest(void *user, const plk_progress *progress) {
  (void)user;
  (void)progress;
  return fesetround(FE_TONEAREST);
}

static void solve(const plk_context *context, answers *got) {
  plk_design *design;
  plk_placer *placer;
  plk_placer_result result;
  CHECK_OK(plk_design_read(context, "data/demo/demo.aux", &design));
  CHECK_OK(plk_placer_new(design, &placer));
  CHECK_OK(plk_placer_result_init(&result, sizeof result));
  CHECK_OK(plk_placer_run(placer, NULL, &result));
  got->hpwl = result.hpwl;
  plk_placer_free(placer);
  plk_design_free(design);

  // This density is so small that the potential is subnormal.
  static const float density[BINS] = {[1000] = 1e-36f};
  const uint32_t bins[] = {SIDE, SIDE};
  const double lo[] = {0, 0}, hi[] = {3, 2};
  plk_grid *grid;
  CHECK_OK(plk_grid_new(context, 2, bins, lo, hi, &grid));
  CHECK_OK(plk_grid_solve_f32(grid, density, BINS, got->potential, NULL, NULL, NULL));
  plk_grid_free(grid);
}

int main(void) {
  static answers expected, got;
  solve(NULL, &expected);
  CHECK(expected.potential[1000] > 0);

  for (uint32_t threads = 1; threads <= 2; threads++) {
    CHECK(!fesetround(FE_UPWARD));
    flush_subnormals();
    // Not every processor has traps.
    (void)feenableexcept(TRAPS);
    plk_context *context;
    CHECK_OK(plk_context_new(threads, &context));
    CHECK(!feclearexcept(FE_ALL_EXCEPT));
    solve(context, &got);
    CHECK(!fetestexcept(FE_ALL_EXCEPT) && rounds_upward());
    CHECK(memcmp(&got, &expected, sizeof got) == 0);

    callbacks = 0;
    CHECK_OK(plk_context_set_log(context, on_log, NULL));
    CHECK_OK(plk_context_set_progress(context, on_progress, context));
    solve(context, &got);
    CHECK(callbacks > 0 && memcmp(&got, &expected, sizeof got) == 0);

    // A mode that a callback sets is the host's from then on.
    CHECK_OK(plk_context_set_log(context, NULL, NULL));
    CHECK_OK(plk_context_set_progress(context, round_to_nearest, NULL));
    solve(context, &got);
    CHECK(!rounds_upward() && memcmp(&got, &expected, sizeof got) == 0);
    plk_context_free(context);
  }
  return 0;
}
