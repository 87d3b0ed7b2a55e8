// SPDX-License-Identifier: MIT
#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/suggest.h"
#include "build_config.h"
#include "cli/command.h"
#include "codec/rave/cache.h"
#include "codec/rave/model_file.h"
#include "codec/rave/rave.h"
#include "tools/commands/model/catalogue.h"
#include "tools/commands/model/download.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void print_rave(const Codec *codec) {
  const Plan *plan = rave_plan(codec);
  const RaveFacts *facts = &plan->facts;
  printf("channels:     %u in, %u out%s\n", facts->channels_in, facts->channels_out,
         facts->channels_in > 2 || facts->channels_out > 2 ? ", folded to stereo" : "");
  printf("noise:        %s\n", facts->has_noise ? "sampled, and adjustable" : "none");
  printf("level:        best with peaks of %.0f to %.0f dB, where the input is brought\n",
         facts->least_db, facts->most_db);
  if (plan_is_native(plan)) {
    const ProgramCost encoder = program_cost(&plan->encoder);
    const ProgramCost decoder = program_cost(&plan->decoder);
    printf("engine:       native (%s), within %.0f dB of libtorch\n", kernels_at(0)->name,
           facts->difference);
    printf("weights:      %.1f million\n", (encoder.weight_bytes + decoder.weight_bytes) / 4e6);
  } else {
    printf("engine:       torch: %s\n", facts->obstacle);
  }
  const double budget = (double)codec->info.block / codec->info.sample_rate;
  printf("load:         %.0f%% of one core with %d loops\n",
         100 * rave_block_seconds(codec) / budget, RAVE_USUAL_LOOPS);
  char *path = cache_path(facts->identity);
  printf("plan:         %s\n", path);
  free(path);
}

static int info(char *model) {
  const CodecSettings settings = {.model = model};
  Error error;
  Codec *codec = codec_open(&(CodecRequest){&settings, 1, RAVE_USUAL_LOOPS}, &error);
  if (!codec) {
    return command_fail(&error);
  }
  const CodecInfo *about = &codec->info;
  const double milliseconds = 1000.0 / about->sample_rate;
  printf("model:        %s\n", about->name);
  printf("sample rate:  %d Hz\n", about->sample_rate);
  printf("block:        %zu samples (%.1f ms)\n", about->block,
         (double)about->block * milliseconds);
  printf("latents:      %zu\n", about->features);
  printf("delay:        %.0f ms\n", (double)about->delay * milliseconds);
  if (strcmp(about->engine, "builtin") != 0) {
    print_rave(codec);
  }
  codec_free(codec);
  return EXIT_SUCCESS;
}

static int list(void) {
  printf("%-17s %5s %8s  %-8s %s\n", "NAME", "HZ", "LATENTS", "FETCHED", "TRAINED ON");
  for (const Published *model = catalogue; model->name; model++) {
    char *path = catalogue_path(model);
    printf("%-17s %5d %8d  %-8s %s\n", model->name, model->sample_rate, model->latents,
           access(path, R_OK) == 0 ? "yes" : "no", model->sound);
    free(path);
  }
  puts("\n" CATALOGUE_TERMS "\n" CATALOGUE_PAGE "\nGet one with `livingloop model fetch NAME`.");
  return EXIT_SUCCESS;
}

// Loading also prepares the model, so that its first start is quick.
static bool loads(const char *path, Error *error) {
  if (!BUILD_HAS_TORCH) {
    return model_file_identify(path, &(uint64_t){0}, error);
  }
  Plan *plan = cache_obtain(path, error);
  const bool loaded = plan != NULL;
  plan_free(plan);
  return loaded;
}

static bool keep(const char *part, const char *path, Error *error) {
  Bytes body = {0};
  const bool kept = file_read(part, "download", SIZE_MAX, &body, error) &&
                    file_replace(path, body.data, body.size, error);
  free(body.data);
  return kept;
}

// The download lies in the cache until it is known to be a model.
static bool save(const Published *model, const char *source, const char *path, Error *error) {
  const bool slashed = source[0] && source[strlen(source) - 1] == '/';
  char *url = mem_format("%s%s%s", source, slashed ? "" : "/", model->file);
  char *name = mem_format("downloads/%s.part", model->file);
  char *part = path_in_cache(name);
  const bool came = download(url, part, error);
  const bool good = came && loads(part, error);
  const bool saved =
      good ? keep(part, path, error) : error_prefix(error, "%s: nothing was saved: ", url);
  if (saved || (came && !good)) {
    download_discard(part);
  }
  free(part);
  free(name);
  free(url);
  return saved;
}

static int fetch(const char *name, const char *source, bool again) {
  Error error;
  const Published *model = catalogue_find(name, &error);
  if (!model) {
    return command_fail(&error);
  }
  printf("%s: %s\n" CATALOGUE_TERMS "\n", model->file, model->sound);
  fflush(stdout);
  char *path = catalogue_path(model);
  const bool present = !again && loads(path, NULL);
  const bool fetched = present || save(model, source, path, &error);
  if (fetched) {
    printf("%s %s\nPlay it with `livingloopd --model %s`, or `model: %s` in a gig.\n",
           present ? "Already in" : "Saved as", path, model->name, model->name);
  }
  free(path);
  return fetched ? EXIT_SUCCESS : command_fail(&error);
}

static int run(int argc, char **argv) {
  enum { INFO, LIST, FETCH };
  static const char *const ACTIONS[] = {"info", "list", "fetch", NULL};
  const char *source = CATALOGUE_FILES;
  bool again = false;
  const Option options[] = {{"from", .value = &source}, {"force", .flag = &again}, {0}};
  const int count = command_parse(argc, argv, options);
  if (count < 0) {
    return EXIT_USAGE;
  }
  const int action = count > 0 ? suggest_find(argv[0], ACTIONS) : -1;
  if (action < 0) {
    char remedy[128];
    suggest_remedy(count > 0 ? argv[0] : "", ACTIONS, remedy, sizeof remedy);
    return command_misuse("model", "an action must come first: %s", remedy);
  }
  if (count != (action == LIST ? 1 : 2)) {
    return command_misuse("model", "`model %s` takes %s model", ACTIONS[action],
                          action == LIST ? "no" : "one");
  }
  return action == INFO ? info(argv[1]) : action == LIST ? list() : fetch(argv[1], source, again);
}

const Command model_command = {
    "model",
    "Describe, list and download RAVE models",
    "Usage: livingloop model info MODEL\n"
    "       livingloop model list\n"
    "       livingloop model fetch NAME [--from URL] [--force]\n"
    "\n"
    "  info   Try a model and describe it. This also prepares it, so that later starts are quick.\n"
    "         MODEL is a file, the name of a fetched model, or builtin.\n"
    "  list   Name the published models, and their licence.\n"
    "  fetch  Download one into $XDG_DATA_HOME/livingloop/models, and check it. A broken download\n"
    "         is resumed.\n"
    "\n"
    "  --from URL  A mirror of the published folder\n"
    "  --force     Download it even if it is there\n",
    run,
};
