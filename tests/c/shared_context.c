// More host threads than a context has all make progress on it, whatever their callbacks do.
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include "check.h"

enum { HOSTS = 6, ROUNDS = 8, STACK_BYTES = 128 * 1024, HANG_SECONDS = 300 };
enum { BOXES = 300, SIDE = 256, BINS = SIDE * SIDE };
typedef enum { PLACE, PARTITION, PACK, SOLVE, KINDS } kind;

// What the progress callback does at one report of a run.
typedef enum { NOTHING, CALL_ANOTHER_HANDLE, CANCEL, MEET_THE_OTHERS } action;

typedef struct {
  pthread_t thread;
  uint32_t random, reports_left;
  action action;
  int has_cancelled;
} host;

static plk_context *context;
static plk_design *design;
static double expected[KINDS], box_sizes[BOXES + 2], density[BINS];
static pthread_key_t current_host;
static pthread_barrier_t all_hosts, all_threads;

static uint32_t draw(host *self, uint32_t count) {
  self->random = self->random * 1664525u + 1013904223u;
  return (self->random >> 16) % count;
}

static plk_stop pack(size_t boxes, uint32_t effort, double time_limit, double *volume) {
  plk_tree *tree;
  plk_tree_options options;
  plk_tree_result result;
  CHECK_OK(plk_tree_new(context, box_sizes, box_sizes + 1, box_sizes + 2, boxes, &tree));
  CHECK_OK(plk_tree_options_init(&options, sizeof options));
  CHECK_OK(plk_tree_result_init(&result, sizeof result));
  options.effort = effort;
  options.time_limit = time_limit;
  CHECK_OK(plk_tree_pack(tree, &options, &result));
  plk_tree_free(tree);
  *volume = result.bounding_volume;
  return result.stop;
}

// Runs one job, and gives a figure of its result.
static double run(kind kind) {
  double figure = 0;
  plk_status status = PLK_OK;
  if (kind == PLACE) {
    plk_placer *placer;
    plk_placer_result result;
    CHECK_OK(plk_placer_new(design, &placer));
    CHECK_OK(plk_placer_result_init(&result, sizeof result));
    status = plk_placer_step(placer, 40, NULL, &result);
    figure = result.hpwl;
    plk_placer_free(placer);
  } else if (kind == PARTITION) {
    plk_graph *graph;
    plk_graph_result result;
    CHECK_OK(plk_graph_read(context, "data/adder.hgr", PLK_GRAPH_FORMAT_DETECT, &graph));
    CHECK_OK(plk_graph_result_init(&result, sizeof result));
    status = plk_graph_partition(graph, NULL, &result);
    figure = (double)result.cut;
    plk_graph_free(graph);
  } else if (kind == PACK) {
    pack(6, 1, 0, &figure);
  } else {
    const uint32_t bins[] = {SIDE, SIDE};
    const double lo[] = {0, 0}, hi[] = {3, 2};
    double *potential = malloc(sizeof density);
    plk_grid *grid;
    CHECK_OK(plk_grid_new(context, 2, bins, lo, hi, &grid));
    CHECK_OK(plk_grid_solve_f64(grid, density, BINS, potential, NULL, NULL, NULL));
    for (int bin = 0; bin < BINS; bin++) figure += bin * potential[bin];
    plk_grid_free(grid);
    free(potential);
  }
  CHECK(status == PLK_OK || status == PLK_ERROR_CANCELLED);
  return figure;
}

static int32_t on_progress(void *user, const plk_progress *progress) {
  (void)user;
  (void)progress;
  host *self = pthread_getspecific(current_host);
  CHECK(self);
  sched_yield();
  if (self->action == NOTHING || self->reports_left-- > 0) return 0;
  const action chosen = self->action;
  self->action = NOTHING;
  if (chosen == CALL_ANOTHER_HANDLE) {
    const kind nested = (kind)draw(self, KINDS);
    CHECK(run(nested) == expected[nested]);
  } else if (chosen == MEET_THE_OTHERS) {
    // Every host is now inside a solver, and stays there until the main thread has had its turn.
    pthread_barrier_wait(&all_threads);
    pthread_barrier_wait(&all_threads);
  }
  self->has_cancelled = chosen != CALL_ANOTHER_HANDLE;
  return self->has_cancelled;
}

static void plan(host *self, action action, uint32_t reports) {
  self->action = action;
  self->reports_left = reports;
  self->has_cancelled = 0;
}

static void *work(void *argument) {
  host *self = argument;
  CHECK(!pthread_setspecific(current_host, self));
  pthread_barrier_wait(&all_hosts);
  for (int round = 0; round < ROUNDS; round++) {
    const kind chosen = (kind)draw(self, KINDS);
    const uint32_t reports = draw(self, 4);
    plan(self, (action)draw(self, MEET_THE_OTHERS), reports);
    const double figure = run(chosen);
    CHECK(self->has_cancelled || figure == expected[chosen]);
  }
  double volume;
  plan(self, MEET_THE_OTHERS, 2);
  CHECK(pack(BOXES, 9, 0, &volume) == PLK_STOP_CANCELLED);
  return NULL;
}

int main(void) {
  alarm(HANG_SECONDS);
  static host hosts[HOSTS], self;
  for (int box = 0; box < BOXES + 2; box++) box_sizes[box] = 1 + draw(&self, 1000) / 37.0;
  for (int bin = 0; bin < BINS; bin++) density[bin] = draw(&self, 10);
  CHECK_OK(plk_context_new(3, &context));
  CHECK_OK(plk_design_read(context, "data/demo/demo.aux", &design));
  for (int each = 0; each < KINDS; each++) expected[each] = run((kind)each);

  pthread_attr_t small_stack;
  CHECK(!pthread_attr_init(&small_stack) && !pthread_attr_setstacksize(&small_stack, STACK_BYTES));
  CHECK(!pthread_key_create(&current_host, NULL) && !pthread_setspecific(current_host, &self));
  CHECK(!pthread_barrier_init(&all_hosts, NULL, HOSTS));
  CHECK(!pthread_barrier_init(&all_threads, NULL, HOSTS + 1));
  CHECK_OK(plk_context_set_progress(context, on_progress, NULL));
  for (uint32_t number = 0; number < HOSTS; number++) {
    hosts[number].random = number + 1;
    CHECK(!pthread_create(&hosts[number].thread, &small_stack, work, &hosts[number]));
  }

  // The others' runs cannot end before these do, so a call that queued behind them would hang.
  double volume;
  pthread_barrier_wait(&all_threads);
  CHECK(pack(BOXES, 9, 0.05, &volume) == PLK_STOP_TIME_LIMIT);
  for (int each = 0; each < KINDS; each++) CHECK(run((kind)each) == expected[each]);
  pthread_barrier_wait(&all_threads);

  for (int number = 0; number < HOSTS; number++) CHECK(!pthread_join(hosts[number].thread, NULL));
  plk_design_free(design);
  plk_context_free(context);
  return pthread_attr_destroy(&small_stack);
}
