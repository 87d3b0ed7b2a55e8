// SPDX-License-Identifier: MIT
// `livingloop render`: the command line.
#include "cli/command.h"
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
  double duration; // NAN if not given.
  double seed;
} RenderOptions;

static bool is_same_file(const char *one, const char *other) {
  struct stat first;
  struct stat second;
  return one && stat(one, &first) == 0 && stat(other, &second) == 0 &&
         first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

// Returns the exit status for a command line that cannot be used, else EXIT_SUCCESS.
static int parse(int argc, char **argv, RenderOptions *request) {
  const char *duration = NULL;
  const char *seed = NULL;
  const Option options[] = {
      {"config", 'c', &request->gig},
      {"model", 0, &request->model},
      {"engine", 0, &request->engine},
      {"input", 0, &request->input},
      {"events", 0, &request->events},
      {"output", 0, &request->output},
      {"stems", 0, &request->stems},
      {"duration", 0, &duration},
      {"seed", 0, &seed},
      {0},
  };
  const int operands = command_parse(argc, argv, options);
  if (operands < 0 || !command_number("duration", duration, 0, MAX_SECONDS, &request->duration) ||
      !command_number("seed", seed, 0, MAX_SEED, &request->seed)) {
    return EXIT_USAGE;
  }
  if (operands > 0) {
    return command_misuse("render", "\"%s\" has no option in front of it", argv[0]);
  }
  if (request->seed != floor(request->seed)) {
    return command_misuse("render", "--seed takes a whole number, not %s", seed);
  }
  const char *missing = !request->input    ? "--input"
                        : !request->events ? "--events"
                        : !request->output ? "--output"
                                           : NULL;
  if (missing) {
    return command_misuse("render", "%s is missing", missing);
  }
  const char *const sources[] = {request->input, request->events, request->gig, request->model};
  for (size_t i = 0; i < sizeof sources / sizeof *sources; i++) {
    if (is_same_file(sources[i], request->output)) {
      return command_misuse("render", "--output would replace %s, which the render reads",
                            sources[i]);
    }
  }
  return EXIT_SUCCESS;
}

static Rig *open_rig(const RenderOptions *request, int rate, Error *error) {
  Gig *gig = gig_load(GIG_SECTIONS, request->gig, error);
  if (!gig || (request->model && !gig_override(gig, "model", request->model, error)) ||
      (request->engine && !gig_override(gig, "engine", request->engine, error))) {
    gig_free(gig);
    return NULL;
  }
  return rig_new(RIG_PARTS, gig,
                 &(RigOptions){.sample_rate = rate, .seed = (uint64_t)request->seed}, error);
}

static bool choose_length(const RenderOptions *request, RenderJob *job, Error *error) {
  const int rate = audio_reader_rate(job->input);
  const EventList *events = job->events;
  const double played = (double)audio_reader_frames(job->input) / rate;
  const double last = events->count > 0 ? events->events[events->count - 1].time : 0;
  const double natural = last > played ? last + TAIL_SECONDS : played;
  const double seconds = isnan(request->duration) ? natural : request->duration;
  if (seconds > MAX_SECONDS) {
    return error_set(error, "%s: it has no end within a week; give --duration",
                     last > played ? request->events : request->input);
  }
  job->frames = llround(seconds * rate);
  return true;
}

static bool render(const RenderOptions *request, Error *error) {
  EventList events = {0};
  RenderJob job = {.events = &events,
                   .events_path = request->events,
                   .output_path = request->output,
                   .stems_folder = request->stems};
  job.input = audio_reader_open(request->input, error);
  if (job.input && events_load(request->events, &events, error) &&
      choose_length(request, &job, error)) {
    job.rig = open_rig(request, audio_reader_rate(job.input), error);
  }
  const bool good = job.rig && render_job_run(&job, error);
  rig_free(job.rig);
  events_clear(&events);
  audio_reader_close(job.input);
  return good;
}

static int run(int argc, char **argv) {
  RenderOptions request = {.duration = NAN};
  const int status = parse(argc, argv, &request);
  if (status != EXIT_SUCCESS) {
    return status;
  }
  Error error;
  return render(&request, &error) ? EXIT_SUCCESS : command_fail(&error);
}

const Command render_command = {
    "render",
    "Play an audio file and a list of events through the instrument, into a WAV file",
    "Usage: livingloop render [-c GIG] [--model M] --input IN --events FILE --output OUT.wav\n"
    "                         [--stems DIR] [--duration SECONDS] [--seed N]\n"
    "                         [--engine native|torch]\n"
    "\n"
    "Writes what the player would hear, on the input's clock and at its sample rate.\n"
    "\n"
    "  -c, --config GIG    the gig file\n"
    "  --model M           `builtin` or a RAVE export, instead of the gig's\n"
    "  --input IN          an audio file; its channels are inputs 1 and 2\n"
    "  --events FILE       one event to a line, such as `2.0 /loop/1/record 1`\n"
    "  --output OUT.wav    the stereo mix, as 32-bit float\n"
    "  --stems DIR         also loop1.wav and so on, before gain, pan and effects, and micro.wav\n"
    "  --duration SECONDS  the length; past its end the input is silent. The default is the\n"
    "                      input's length, or 5 s past the last event if that comes later\n"
    "  --seed N            the same input, events and seed give the same samples (default 0)\n"
    "  --engine ENGINE     what runs a RAVE model, instead of the gig's choice\n",
    run,
};
