// SPDX-License-Identifier: MIT
// `livingloop render`: the command line.
#include "base/log.h"
#include "cli/command.h"
#include "engine/engine.h"
#include "instrument/instrument.h"
#include "tools/commands/render/render_job.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

static const double MAX_SECONDS = 7 * 24 * 3600;
static const double MAX_SEED = 0x1p53;
// Without --duration, events after the end of the input are given this long to be heard.
static const double TAIL_SECONDS = 5;

typedef struct {
  const char *gig, *model, *engine, *input, *events, *output, *stems;
  double duration; ///< NAN if not given.
  double seed;
} RenderOptions;

static bool is_same_file(const char *one, const char *other) {
  struct stat first;
  struct stat second;
  return one && stat(one, &first) == 0 && stat(other, &second) == 0 &&
         first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

// Returns the exit status for a command line that cannot be used, else EXIT_SUCCESS.
static int parse(int argc, char **argv, RenderOptions *given) {
  const char *duration = NULL;
  const char *seed = NULL;
  const Option options[] = {
      {"config", 'c', &given->gig},
      {"model", 0, &given->model},
      {"engine", 0, &given->engine},
      {"input", 0, &given->input},
      {"events", 0, &given->events},
      {"output", 0, &given->output},
      {"stems", 0, &given->stems},
      {"duration", 0, &duration},
      {"seed", 0, &seed},
      {0},
  };
  const int operands = command_parse(argc, argv, options);
  if (operands < 0 || !command_number("duration", duration, 0, MAX_SECONDS, &given->duration) ||
      !command_number("seed", seed, 0, MAX_SEED, &given->seed)) {
    return EXIT_USAGE;
  }
  if (operands > 0) {
    return command_misuse("render", "\"%s\" has no option in front of it", argv[0]);
  }
  if (given->seed != floor(given->seed)) {
    return command_misuse("render", "--seed takes a whole number, not %s", seed);
  }
  const char *missing = !given->input    ? "--input"
                        : !given->events ? "--events"
                        : !given->output ? "--output"
                                         : NULL;
  if (missing) {
    return command_misuse("render", "%s is missing", missing);
  }
  const char *const sources[] = {given->input, given->events, given->gig, given->model};
  for (size_t i = 0; i < sizeof sources / sizeof *sources; i++) {
    if (is_same_file(sources[i], given->output)) {
      return command_misuse("render", "--output would replace %s, which the render reads",
                            sources[i]);
    }
  }
  return EXIT_SUCCESS;
}

static Rig *open_rig(const RenderOptions *given, int rate, Error *error) {
  Gig *gig = gig_load(GIG_SECTIONS, given->gig, error);
  if (!gig || (given->model && !gig_override(gig, "model", given->model, error)) ||
      (given->engine && !gig_override(gig, "engine", given->engine, error))) {
    gig_free(gig);
    return NULL;
  }
  return rig_new(RIG_PARTS, gig, &(RigOptions){.sample_rate = rate, .seed = (uint64_t)given->seed},
                 error);
}

static bool check_input(const char *path, const AudioReader *input, Error *error) {
  const int rate = audio_reader_rate(input);
  if (rate < ENGINE_MIN_RATE || rate > ENGINE_MAX_RATE) {
    return error_set(error, "%s: its sample rate is %d Hz; resample it to one from %d to %d Hz",
                     path, rate, ENGINE_MIN_RATE, ENGINE_MAX_RATE);
  }
  return true;
}

static void warn_of_unused_channels(const char *path, const RenderJob *job) {
  const int channels = audio_reader_channels(job->input);
  const int inputs = engine_input_count(rig_engine(job->rig));
  if (channels > inputs) {
    log_warning("%s: only the first %s of its %d channels are played%s", path,
                inputs == 2   ? "two"
                : inputs == 3 ? "three"
                              : "four",
                channels,
                inputs < ENGINE_MAX_INPUTS ? "; raise `inputs` in the gig to play up to four" : "");
  }
}

static bool choose_length(const RenderOptions *given, RenderJob *job, Error *error) {
  const int rate = audio_reader_rate(job->input);
  const EventList *events = job->events;
  const double played = (double)audio_reader_frames(job->input) / rate;
  const double last = events->count > 0 ? events->events[events->count - 1].time : 0;
  const double natural = last > played ? last + TAIL_SECONDS : played;
  const double seconds = isnan(given->duration) ? natural : given->duration;
  if (seconds > MAX_SECONDS) {
    return error_set(error, "%s: it has no end within a week; give --duration",
                     last > played ? given->events : given->input);
  }
  job->frames = llround(seconds * rate);
  return true;
}

static bool render(const RenderOptions *given, Error *error) {
  EventList events = {0};
  RenderJob job = {.events = &events,
                   .events_path = given->events,
                   .output_path = given->output,
                   .stems_folder = given->stems};
  job.input = isnan(given->duration) ? audio_reader_open(given->input, error)
                                     : audio_reader_open_stream(given->input, error);
  if (job.input && check_input(given->input, job.input, error) &&
      events_load(given->events, &events, error) && choose_length(given, &job, error)) {
    job.rig = open_rig(given, audio_reader_rate(job.input), error);
  }
  if (job.rig) {
    warn_of_unused_channels(given->input, &job);
  }
  const bool good = job.rig && render_job_run(&job, error);
  rig_free(job.rig);
  events_clear(&events);
  audio_reader_close(job.input);
  return good;
}

static int run(int argc, char **argv) {
  RenderOptions given = {.duration = NAN};
  const int status = parse(argc, argv, &given);
  if (status != EXIT_SUCCESS) {
    return status;
  }
  Error error;
  return render(&given, &error) ? EXIT_SUCCESS : command_fail(&error);
}

const Command render_command = {
    "render",
    "Play an audio file and a list of events through the instrument, into a file",
    "Usage: livingloop render [-c GIG] [--model M] --input IN --events FILE --output OUT.wav\n"
    "                         [--stems DIR] [--duration SECONDS] [--seed N]\n"
    "                         [--engine native|torch]\n"
    "\n"
    "Writes what the player would hear, on the input's clock and at its sample rate.\n"
    "\n"
    "  -c, --config GIG    the gig file\n"
    "  --model M           `builtin` or a RAVE export, instead of the gig's\n"
    "  --input IN          an audio file; its channels are inputs 1, 2 and so on\n"
    "  --events FILE       one event to a line, such as `2.0 /loop/1/record 1`\n"
    "  --output OUT.wav    the stereo mix; also .flac, .aiff, .ogg, .opus or .mp3\n"
    "  --stems DIR         also loop1.wav and so on, before gain, pan and effects, and\n"
    "                      micro.wav, dry.wav and click.wav\n"
    "  --duration SECONDS  the length; past its end the input is silent. The default is the\n"
    "                      input's length, or 5 s past the last event if that comes later\n"
    "  --seed N            the same input, events and seed give the same samples (default 0)\n"
    "  --engine ENGINE     what runs a RAVE model, instead of the gig's choice\n",
    run,
};
