// SPDX-License-Identifier: MIT
#include "loop/paper/paper.h"
#include "loop/paper/weighing.h"

#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"

#include <jansson.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_LATENTS = 64, PREDICTIONS = 8 };
static const float SILENCE[MOST_LATENTS] = {0};

// `history` holds a lead-in of `sizes.context` blocks, the take, and then what the others play.
typedef struct {
  LooperSizes sizes;
  size_t loop;
  size_t blocks;
  History history;
} Problem;

static Problem problem_new(size_t loops, size_t latents, size_t context, size_t blocks) {
  const size_t all = context + blocks + PREDICTIONS;
  return (Problem){.sizes = {.latents = latents,
                             .features = latents,
                             .silence = SILENCE,
                             .loops = loops,
                             .context = context},
                   .blocks = blocks,
                   .history = {mem_new(all * loops * latents, sizeof(float)), (int64_t)all}};
}

static float *at(const Problem *problem, size_t block, size_t loop) {
  return history_at(&problem->history, &problem->sizes, (int64_t)block, loop);
}

static Paper *fit(const Problem *problem, Algebra *algebra) {
  const LooperSizes *sizes = &problem->sizes;
  TakeBlocks take =
      take_blocks_make((TakeBlocks){0, problem->blocks, sizes->context, sizes->loops}, sizes);
  const size_t bytes = sizes->latents * sizeof(float);
  take.latents = mem_new(take.blocks, bytes);
  memcpy(take.heard, problem->history.values, (take.lead_in + take.blocks) * take.loops * bytes);
  for (size_t block = 0; block < take.blocks; block++) {
    memcpy(take.latents + block * sizes->latents,
           at(problem, sizes->context + block, problem->loop), bytes);
  }
  Paper *paper = paper_fit(&take, sizes, problem->loop, algebra);
  take_blocks_clear(&take);
  return paper;
}

static float *flatten(const json_t *blocks, float *to) {
  for (size_t block = 0; block < json_array_size(blocks); block++) {
    const json_t *loops = json_array_get(blocks, block);
    for (size_t loop = 0; loop < json_array_size(loops); loop++) {
      const json_t *latents = json_array_get(loops, loop);
      for (size_t i = 0; i < json_array_size(latents); i++) {
        *to++ = (float)json_number_value(json_array_get(latents, i));
      }
    }
  }
  return to;
}

static double error_on_vector(const json_t *vector) {
  const json_t *history = json_object_get(vector, "history");
  const json_t *expected = json_object_get(vector, "expected");
  const size_t context = (size_t)json_integer_value(json_object_get(vector, "context"));
  const size_t latents = json_array_size(json_array_get(expected, 0));
  assert_int_equal(json_array_size(expected), PREDICTIONS);
  Problem problem = problem_new(json_array_size(json_array_get(history, 0)), latents, context,
                                json_array_size(history) - context);
  problem.loop = (size_t)json_integer_value(json_object_get(vector, "loop"));
  flatten(json_object_get(vector, "others"), flatten(history, problem.history.values));
  Paper *paper = fit(&problem, &(Algebra){&algebra_blas});
  double worst = 0.0;
  for (size_t step = 0; step < PREDICTIONS; step++) {
    float predicted[MOST_LATENTS];
    paper_step(paper, &problem.sizes, &problem.history, (int64_t)(json_array_size(history) + step),
               predicted);
    for (size_t i = 0; i < latents; i++) {
      const double wanted = json_number_value(json_array_get(json_array_get(expected, step), i));
      assert_near(predicted[i], wanted, 1e-4);
      worst = fmax(worst, fabs(predicted[i] - wanted));
    }
  }
  paper_free(paper);
  free(problem.history.values);
  return worst;
}

static void predicts_as_the_authors_implementation(void **state) {
  (void)state;
  char *folder = support_shared_path("vectors");
  assert_non_null(folder);
  const char *names[] = {"solo", "coupled", "short", "overdetermined"};
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    char *path = mem_format("%s/%s.json", folder, names[i]);
    json_t *vector = json_load_file(path, 0, NULL);
    assert_non_null(vector);
    print_message("%s: largest error %.1e\n", names[i], error_on_vector(vector));
    json_decref(vector);
    free(path);
  }
  free(folder);
}

typedef enum { RANDOM, SILENT, REPEATING, ALONE, ECHOED, KINDS } Kind;

static Problem random_problem(Rng *rng, Kind kind) {
  const size_t blocks = 4 + rng_below(rng, 60);
  const size_t context = 1 + rng_below(rng, blocks < 16 ? (uint32_t)blocks / 2 : 8);
  const size_t loops = 1 + rng_below(rng, 4);
  const size_t latents = 1 + rng_below(rng, rng_below(rng, 2) ? 4 : 24);
  Problem problem = problem_new(loops, latents, context, blocks);
  problem.loop = rng_below(rng, (uint32_t)loops);
  for (size_t block = 0; block < context + blocks; block++) {
    for (size_t i = 0; i < loops * latents; i++) {
      float *value = at(&problem, block, 0) + i;
      *value = 1.5F * rng_normal(rng);
      if (kind == SILENT || (kind == ALONE && i / latents != problem.loop)) {
        *value = 0.25F * (float)i;
      } else if (kind == REPEATING && block >= 3 && block + 1 < context + blocks) {
        *value = at(&problem, block - 3, 0)[i];
      } else if (kind == ECHOED && i >= latents) {
        *value = *(value - latents);
      }
    }
  }
  return problem;
}

// The paper's formulas, word for word, solved by singular value decomposition. Returns the rank.
static int predict_with_dgelsd(const Problem *problem, double *predicted) {
  const size_t n = problem->blocks;
  const size_t r = problem->sizes.latents;
  const size_t d = problem->sizes.context * problem->sizes.loops * r;
  double *x = mem_new((n + 1) * d, sizeof *x);
  double *y = mem_new((n + d) * r, sizeof *y);
  for (size_t j = 0; j < d; j++) {
    double centre = 0.0;
    for (size_t t = 0; t < n; t++) {
      centre += at(problem, t, 0)[j];
    }
    for (size_t t = 0; t <= n; t++) {
      x[t * d + j] = tanh((at(problem, t, 0)[j] - centre / (double)n) / 2.0);
    }
  }
  double low[MOST_LATENTS];
  double high[MOST_LATENTS];
  for (size_t i = 0; i < r; i++) {
    predicted[i] = 0.0;
    low[i] = INFINITY;
    high[i] = -INFINITY;
    for (size_t t = 0; t < n; t++) {
      const double z = at(problem, problem->sizes.context + t, problem->loop)[i];
      y[t * r + i] = fabs(z) <= 1.0 ? z : copysign(pow((fabs(z) + 1.0) / 2.0, 2.0), z);
      predicted[i] += y[t * r + i] / (double)n;
      low[i] = fmin(low[i], z);
      high[i] = fmax(high[i], z);
    }
    for (size_t t = 0; t < n; t++) {
      y[t * r + i] -= predicted[i];
    }
  }
  double singular[MOST_LATENTS];
  int rank = 0;
  assert_int_equal(LAPACKE_dgelsd(LAPACK_ROW_MAJOR, (int)n, (int)d, (int)r, x, (int)d, y, (int)r,
                                  singular, 1e-9, &rank),
                   0);
  for (size_t i = 0; i < r; i++) {
    double sum = predicted[i];
    for (size_t j = 0; j < d; j++) {
      sum += x[n * d + j] * y[j * r + i];
    }
    const double margin = i == 0 ? 0.1 : i == 1 ? 0.5 : 1.0;
    sum = fabs(sum) <= 1.0 ? sum : copysign(2.0 * sqrt(fabs(sum)) - 1.0, sum);
    predicted[i] = fmax(low[i] - margin, fmin(sum, high[i] + margin));
  }
  free(x);
  free(y);
  return rank;
}

// Returns whether the take was singular.
static bool check_against_dgelsd(Problem *problem, Algebra *algebra) {
  const LooperSizes *sizes = &problem->sizes;
  double expected[MOST_LATENTS] = {0};
  const size_t rank = (size_t)predict_with_dgelsd(problem, expected);
  float predicted[MOST_LATENTS];
  Paper *paper = fit(problem, algebra);
  paper_step(paper, sizes, &problem->history, (int64_t)(sizes->context + problem->blocks),
             predicted);
  for (size_t i = 0; i < sizes->latents; i++) {
    assert_near(predicted[i], expected[i], 1e-4);
  }
  paper_free(paper);
  free(problem->history.values);
  return rank < problem->blocks && rank < sizes->context * sizes->loops * sizes->latents;
}

static void fits_as_dgelsd_does(void **state) {
  (void)state;
  Rng rng = {1};
  int singular = 0;
  for (int round = 0; round < 300; round++) {
    Problem problem = random_problem(&rng, (Kind)(round % KINDS));
    Algebra algebra = {round % 2 ? &algebra_blas : &algebra_plain};
    singular += check_against_dgelsd(&problem, &algebra);
    assert_false(algebra.repeated);
  }
  assert_in_range(singular, 100, 200);
}

static void wrong_gram(const double *x, size_t rows, size_t width, double *gram) {
  algebra_blas.gram(x, rows, width, gram);
  gram[rows + 1] *= 1.0001;
}

static void wrong_factor(double *matrix, size_t size) {
  algebra_blas.factor(matrix, size);
  matrix[0] = NAN;
}

static void wrong_substitute(const double *factor, size_t size, double *sides, size_t count) {
  algebra_blas.substitute(factor, size, sides, count);
  sides[size * count - 1] += 1e-3;
}

static void wrong_multiply(const double *a, const double *b, size_t rows, size_t inner,
                           size_t width, double *product) {
  algebra_blas.multiply(a, b, rows, inner, width, product);
  product[0] += 1e-3;
}

static void notices_and_mends_each_wrong_result_of_blas(void **state) {
  (void)state;
  AlgebraKernels faulty[] = {algebra_blas, algebra_blas, algebra_blas, algebra_blas};
  faulty[0].gram = wrong_gram;
  faulty[1].factor = wrong_factor;
  faulty[2].substitute = wrong_substitute;
  faulty[3].multiply = wrong_multiply;
  for (size_t i = 0; i < COUNT_OF(faulty); i++) {
    Problem problem = problem_new(3, 8, 4, 30);
    Rng rng = {i};
    for (size_t value = 0; value < (size_t)34 * 3 * 8; value++) {
      problem.history.values[value] = rng_normal(&rng);
    }
    Algebra algebra = {&faulty[i]};
    check_against_dgelsd(&problem, &algebra);
    assert_true(algebra.repeated);
  }
}

static void a_late_fit_is_rolled_forward_into_phase(void **state) {
  (void)state;
  const Clip melody = clip_melody(1, 4.0);
  LoopSim *sims[2];
  for (int late = 0; late < 2; late++) {
    LoopSim *sim = sims[late] = loop_sim_start_toy(LOOPER_PAPER, 2, 2048, 8);
    loop_sim_record(sim, 0, clip_part(melody, 0.0, 2.0), 0.1);
    const double release = loop_sim_record(sim, 1, clip_part(melody, 2.0, 2.0), 2.5);
    loop_sim_run(sim, release - 0.1);
    sim->worker_stuck = late;
    loop_sim_run(sim, release + 0.7);
    assert_int_equal(loop_sim_read(sim, 1).state, LOOP_PLAYING);
    sim->worker_stuck = false;
  }
  assert_near(loop_sim_difference(sims[0], sims[1], 1, 5.8, 2.0), 0.0, 1e-5);
  assert_true(loop_sim_difference(sims[0], sims[1], 1, 4.6, 0.5) > 0.01);
  assert_true(loop_sim_level_db(sims[1], 1, 5.8, 2.0) > -35.0);
  loop_sim_free(sims[0]);
  loop_sim_free(sims[1]);
  free(melody.samples);
}

static void the_others_hear_the_player_in_place_of_a_loop_being_recorded(void **state) {
  (void)state;
  const Clip melody = clip_melody(2, 6.0);
  LoopSim *sims[2];
  for (int other = 0; other < 2; other++) {
    LoopSim *sim = sims[other] = loop_sim_start_toy(LOOPER_PAPER, 2, 2048, 8);
    loop_sim_record(sim, 0, clip_part(melody, 0.0, 2.0), 0.1);
    loop_sim_record(sim, 1, clip_part(melody, 2.0, 2.0), 2.5);
    loop_sim_command(sim, LOOPER_PRESS, 0, 0, 6.0);
    loop_sim_play(sim, 0, clip_part(melody, other ? 4.0 : 3.0, 2.0), 6.0);
  }
  assert_near(loop_sim_difference(sims[0], sims[1], 1, 4.5, 1.4), 0.0, 0.0);
  assert_true(loop_sim_difference(sims[0], sims[1], 1, 6.0, 2.0) > 0.01);
  assert_true(loop_sim_level_db(sims[0], 0, 6.1, 1.9) < -200.0);
  assert_true(loop_sim_read(sims[0], 1).influence[0] > 0.1F);
  loop_sim_free(sims[0]);
  loop_sim_free(sims[1]);
  free(melody.samples);
}

static void the_context_lasts_as_long_whatever_the_block(void **state) {
  (void)state;
  const LooperConfig config = looper_default_config();
  for (size_t block = 128; block <= 4096; block *= 2) {
    const CodecInfo info = {.sample_rate = 48000, .block = block, .latents = 4, .features = 4};
    assert_int_equal(sizes_make(&config, &info).context * block, 24 * 2048);
  }
}

// The context moves on block by block, and now and then its past is rewritten.
static void weighing_follows_the_formula_whatever_came_before(void **state) {
  (void)state;
  enum {
    LOOPS = 3,
    MOST_LAGS = 9,
    FEATURES = 5,
    OUTPUTS = 21,
    LATENTS = 37,
    MOST = LOOPS * MOST_LAGS * FEATURES
  };
  static double weights[OUTPUTS * MOST];
  static double targets[LATENTS * OUTPUTS];
  float centre[MOST];
  float context[MOST + FEATURES];
  Rng rng = {4};
  for (size_t i = 0; i < COUNT_OF(weights); i++) {
    weights[i] = 0.1 * rng_normal(&rng);
    targets[i % COUNT_OF(targets)] = rng_normal(&rng);
    centre[i % COUNT_OF(centre)] = rng_normal(&rng);
    context[i % COUNT_OF(context)] = rng_normal(&rng);
  }
  for (size_t lags = 1; lags <= MOST_LAGS; lags++) {
    const size_t span = lags * FEATURES;
    Weighing *weighing = weighing_new((WeighingSize){LOOPS, lags, FEATURES, OUTPUTS, LATENTS},
                                      weights, centre, targets);
    for (size_t block = 0; block < 60; block++) {
      memmove(context, context + FEATURES, LOOPS * span * sizeof *context);
      for (size_t i = 0; i < LOOPS * span; i++) {
        const bool fresh = i % span >= span - FEATURES || rng_below(&rng, 500) == 0;
        context[i] = fresh ? rng_normal(&rng) : context[i];
      }
      double expected[LATENTS] = {0};
      for (size_t i = 0; i < OUTPUTS * span * LOOPS; i++) {
        const size_t input = i % (LOOPS * span);
        const double term = weights[i] * tanh((context[input] - centre[input]) / 2.0);
        for (size_t latent = 0; latent < LATENTS; latent++) {
          expected[latent] += term * targets[latent * OUTPUTS + i / (LOOPS * span)];
        }
      }
      float latents[LATENTS];
      float powers[LOOPS];
      weighing_run(weighing, context, (float[LATENTS]){0}, latents, powers);
      for (size_t latent = 0; latent < LATENTS; latent++) {
        assert_near(latents[latent], expected[latent], 2e-5);
      }
    }
    weighing_free(weighing);
  }
}

int main(int argc, char **argv) {
  algebra_use_one_thread();
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(weighing_follows_the_formula_whatever_came_before),
      cmocka_unit_test(fits_as_dgelsd_does),
      cmocka_unit_test(notices_and_mends_each_wrong_result_of_blas),
      cmocka_unit_test(a_late_fit_is_rolled_forward_into_phase),
      cmocka_unit_test(the_others_hear_the_player_in_place_of_a_loop_being_recorded),
      cmocka_unit_test(the_context_lasts_as_long_whatever_the_block),
  };
  const struct CMUnitTest shared[] = {cmocka_unit_test(predicts_as_the_authors_implementation)};
  return support_wants_shared(argc, argv) ? cmocka_run_group_tests(shared, NULL, NULL)
                                          : cmocka_run_group_tests(tests, NULL, NULL);
}
