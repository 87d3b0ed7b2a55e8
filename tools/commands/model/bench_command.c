// SPDX-License-Identifier: MIT
#include "base/clock.h"
#include "base/mem.h"
#include "base/progress.h"
#include "base/suggest.h"
#include "cli/command.h"
#include "codec/rave/probe.h"
#include "codec/rave/rave.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  NATIVE,
  TORCH,
  ENGINES,
  TURN_BLOCKS = 20, ///< The engines take turns, so that both meet the same disturbances.
  SPIN_MULTIPLY_ADDS = 100000000,
  SWEEP_FLOATS = 1024,
};

typedef struct {
  CodecSettings settings;
  const Kernels *kernels;
  size_t loops;
  size_t blocks;
  Codec *codecs[ENGINES];   ///< No native one if the model has an obstacle.
  double *seconds[ENGINES]; ///< Of each block; sorted at the end.
  Difference difference;
  double multiply_adds_per_second; ///< The best that this machine was seen to do.
  double bytes_per_second;
} Bench;

static bool open_engines(Bench *bench, Error *error) {
  for (size_t engine = ENGINES; engine-- > 0;) {
    if (engine == NATIVE && !plan_is_native(rave_plan(bench->codecs[TORCH]))) {
      break;
    }
    bench->settings.engine = engine == NATIVE ? CODEC_ENGINE_NATIVE : CODEC_ENGINE_TORCH;
    const CodecRequest request = {&bench->settings, 1, bench->loops};
    bench->codecs[engine] = rave_open(&request, bench->kernels, error);
    if (!bench->codecs[engine]) {
      return false;
    }
    bench->seconds[engine] = mem_new(bench->blocks, sizeof(double));
  }
  return true;
}

// Leaves what the first loop played in `heard`.
static double time_block(Codec *codec, size_t block, float *heard) {
  const CodecInfo *info = &codec->info;
  float audio[CODEC_MAX_STREAMS * RAVE_MAX_SAMPLES];
  float latents[CODEC_MAX_STREAMS * RAVE_CODEC_LATENTS];
  probe_planes(audio, info->channels, info->block, 0, block);
  const double start = clock_thread_seconds();
  codec_encode(codec, audio, latents, 1);
  for (size_t i = info->latents; i < CODEC_MAX_STREAMS * info->latents; i++) {
    latents[i] = latents[i % info->latents];
  }
  codec_decode(codec, latents, audio, UINT32_MAX);
  const double seconds = clock_thread_seconds() - start;
  memcpy(heard, audio, info->channels * info->block * sizeof *audio);
  return seconds;
}

// Memory is timed on the weights themselves, which may or may not fit in the caches.
static void measure_machine(Bench *bench) {
  const Plan *plan = rave_plan(bench->codecs[NATIVE]);
  const Program *programs[] = {&plan->encoder, &plan->decoder};
  for (size_t attempt = 0; attempt < 3; attempt++) {
    const double start = clock_thread_seconds();
    bench->kernels->spin(SPIN_MULTIPLY_ADDS);
    const double middle = clock_thread_seconds();
    double bytes = 0;
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
      const size_t floats = program_cost(programs[i]).stored_bytes / sizeof(float);
      bench->kernels->sweep(programs[i]->weights, floats - floats % SWEEP_FLOATS);
      bytes += (double)(floats * sizeof(float));
    }
    bench->bytes_per_second =
        fmax(bench->bytes_per_second, bytes / (clock_thread_seconds() - middle));
    bench->multiply_adds_per_second =
        fmax(bench->multiply_adds_per_second, SPIN_MULTIPLY_ADDS / (middle - start));
  }
}

static int compare_seconds(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void take_turns(Bench *bench) {
  Progress progress = progress_start("timing");
  const CodecInfo *info = &bench->codecs[TORCH]->info;
  const size_t size = info->channels * info->block;
  const size_t turn = TURN_BLOCKS * size;
  float *heard = mem_new(ENGINES * turn, sizeof *heard);
  for (size_t first = 0; first < bench->blocks; first += TURN_BLOCKS) {
    const size_t count = bench->blocks - first < TURN_BLOCKS ? bench->blocks - first : TURN_BLOCKS;
    for (size_t engine = bench->codecs[NATIVE] ? NATIVE : TORCH; engine < ENGINES; engine++) {
      for (size_t i = 0; i < count; i++) {
        bench->seconds[engine][first + i] =
            time_block(bench->codecs[engine], first + i, heard + engine * turn + i * size);
      }
    }
    for (size_t i = 0; i < count * size; i++) {
      bench->difference.signal[0] += pow(heard[turn + i], 2);
      bench->difference.error[0] += pow(heard[i] - heard[turn + i], 2);
    }
    if (bench->codecs[NATIVE]) {
      measure_machine(bench);
    }
    progress_update(&progress, (double)first / (double)bench->blocks);
  }
  for (size_t engine = bench->codecs[NATIVE] ? NATIVE : TORCH; engine < ENGINES; engine++) {
    qsort(bench->seconds[engine], bench->blocks, sizeof(double), compare_seconds);
  }
  progress_finish(&progress);
  free(heard);
}

// These are in milliseconds, and NaN for an engine that did not run.
static double quantile(const Bench *bench, size_t engine, double fraction) {
  const size_t rank = (size_t)ceil(fraction * (double)bench->blocks) - 1;
  return bench->seconds[engine] ? 1000 * bench->seconds[engine][rank] : NAN;
}

static double budget(const Bench *bench) {
  const CodecInfo *info = &bench->codecs[TORCH]->info;
  return 1000.0 * (double)info->block / info->sample_rate;
}

// Each method takes as long as its arithmetic or the reading of its weights, whichever is slower.
static double floor_of(const Bench *bench) {
  if (!bench->codecs[NATIVE]) {
    return NAN;
  }
  const Plan *plan = rave_plan(bench->codecs[NATIVE]);
  ProgramCost costs[] = {program_cost(&plan->encoder), program_cost(&plan->decoder)};
  costs[1].multiply_adds *= (double)bench->loops;
  double seconds = 0;
  for (size_t i = 0; i < COUNT_OF(costs); i++) {
    seconds += fmax(costs[i].multiply_adds / bench->multiply_adds_per_second,
                    costs[i].weight_bytes / bench->bytes_per_second);
  }
  return 1000 * seconds;
}

static void print_json(const Bench *bench) {
  const bool native = bench->codecs[NATIVE] != NULL;
  const struct {
    const char *key;
    double value;
  } figures[] = {
      {"budget_ms", budget(bench)},
      {"native_ms", quantile(bench, NATIVE, 0.5)},
      {"native_p99_ms", quantile(bench, NATIVE, 0.99)},
      {"native_share", quantile(bench, NATIVE, 0.5) / budget(bench)},
      {"torch_ms", quantile(bench, TORCH, 0.5)},
      {"torch_p99_ms", quantile(bench, TORCH, 0.99)},
      {"torch_share", quantile(bench, TORCH, 0.5) / budget(bench)},
      {"speedup", quantile(bench, TORCH, 0.5) / quantile(bench, NATIVE, 0.5)},
      {"floor_ms", floor_of(bench)},
      {"multiply_adds_per_second", native ? bench->multiply_adds_per_second : NAN},
      {"bytes_per_second", native ? bench->bytes_per_second : NAN},
      {"difference_db", native ? probe_decibels(&bench->difference) : NAN},
  };
  json_t *report = json_pack(
      "{s:o?, s:s, s:s, s:i, s:i}", "model", json_string(bench->codecs[TORCH]->info.name),
      "kernels", bench->kernels->name, "precision", bench->settings.precision ? "half" : "full",
      "loops", (int)bench->loops, "blocks", (int)bench->blocks);
  for (size_t i = 0; i < COUNT_OF(figures); i++) {
    const double value = figures[i].value;
    json_object_set_new(report, figures[i].key, isfinite(value) ? json_real(value) : json_null());
  }
  json_dumpf(report, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(4));
  putchar('\n');
  json_decref(report);
}

static void print_table(const Bench *bench) {
  printf("%s: one input and %zu loops, %zu blocks of %.1f ms, one thread\n\n",
         bench->codecs[TORCH]->info.name, bench->loops, bench->blocks, budget(bench));
  printf("%-8s %10s %10s %15s\n", "", "median", "99th", "of the block");
  for (size_t engine = bench->codecs[NATIVE] ? NATIVE : TORCH; engine < ENGINES; engine++) {
    const double median = quantile(bench, engine, 0.5);
    printf("%-8s %7.2f ms %7.2f ms %14.0f%%\n", engine == NATIVE ? "native" : "libtorch", median,
           quantile(bench, engine, 0.99), 100 * median / budget(bench));
  }
  if (!bench->codecs[NATIVE]) {
    printf("\nNo native engine: %s.\n", rave_plan(bench->codecs[TORCH])->facts.obstacle);
    return;
  }
  const double native = quantile(bench, NATIVE, 0.5);
  printf("%-8s %7.2f ms   at %.0f G multiply-adds and %.0f GB a second\n\n", "floor",
         floor_of(bench), bench->multiply_adds_per_second / 1e9, bench->bytes_per_second / 1e9);
  printf("Native (%s, %s precision) is %.1f times as fast as libtorch, and takes %.2f times the "
         "floor.\nIts sound differs from libtorch's by %.0f dB.\n",
         bench->kernels->name, bench->settings.precision ? "half" : "full",
         quantile(bench, TORCH, 0.5) / native, native / floor_of(bench),
         probe_decibels(&bench->difference));
}

static bool choose(const char *option, const char *word, const char *const *choices, int *index) {
  *index = word ? suggest_find(word, choices) : 0;
  if (*index < 0) {
    char remedy[128];
    suggest_remedy(word, choices, remedy, sizeof remedy);
    command_misuse("bench", "--%s cannot be \"%s\" here: %s", option, word, remedy);
  }
  return *index >= 0;
}

static bool read_options(int argc, char **argv, Bench *bench, bool *json) {
  const char *model = NULL, *loops = NULL, *blocks = NULL, *precision = NULL, *kernels = NULL;
  const Option options[] = {{"model", 'm', &model},
                            {"loops", .value = &loops},
                            {"blocks", .value = &blocks},
                            {"precision", .value = &precision},
                            {"kernels", .value = &kernels},
                            {"json", .flag = json},
                            {0}};
  const int count = command_parse(argc, argv, options);
  const char *sets[4] = {0};
  for (size_t i = 0; kernels_at(i); i++) {
    sets[i] = kernels_at(i)->name;
  }
  double numbers[] = {RAVE_USUAL_LOOPS, 200};
  int set = 0;
  if (count < 0 || !command_number("loops", loops, 1, CODEC_MAX_STREAMS, &numbers[0]) ||
      !command_number("blocks", blocks, 1, 100000, &numbers[1]) ||
      !choose("precision", precision, (const char *[]){"full", "half", NULL},
              &bench->settings.precision) ||
      !choose("kernels", kernels, sets, &set)) {
    return false;
  }
  if (count > 0 || !model || strcmp(model, "builtin") == 0) {
    command_misuse("bench", "name one RAVE model, with --model");
    return false;
  }
  bench->settings.model = (char *)model;
  bench->kernels = kernels_at((size_t)set);
  bench->loops = (size_t)numbers[0];
  bench->blocks = (size_t)numbers[1];
  return true;
}

static int run(int argc, char **argv) {
  Bench bench = {0};
  bool json = false;
  if (!read_options(argc, argv, &bench, &json)) {
    return EXIT_USAGE;
  }
  Error error;
  const bool opened = open_engines(&bench, &error);
  if (opened) {
    take_turns(&bench);
    (json ? print_json : print_table)(&bench);
  }
  for (size_t engine = 0; engine < ENGINES; engine++) {
    codec_free(bench.codecs[engine]);
    free(bench.seconds[engine]);
  }
  return opened ? EXIT_SUCCESS : command_fail(&error);
}

const Command bench_command = {
    "bench",
    "Time a RAVE model on the native engine and on libtorch",
    "Usage: livingloop bench --model MODEL [OPTION]...\n"
    "\n"
    "Times one encode and one decode of every loop, on each engine in turn, in processor time. "
    "The\n"
    "floor is the least that this machine's arithmetic and memory allow.\n"
    "\n"
    "  -m, --model MODEL      A RAVE file, or the name of a fetched model\n"
    "  --loops N              1 to 8 (default 5)\n"
    "  --blocks N             Blocks to time on each engine (default 200)\n"
    "  --precision full|half  Of the native engine's weights (default full)\n"
    "  --kernels SET          avx512, avx2, neon or plain (default: the fastest here)\n"
    "  --json                 Print the figures as JSON\n",
    run,
};
