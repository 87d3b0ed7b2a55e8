// SPDX-License-Identifier: MIT
#include "scene/take_files_part.h"

#include "audio/audio_reader.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "engine/engine.h"
#include "scene/scene_part.h"

#include <stdlib.h>
#include <sys/stat.h>

enum { MAX_WAITING = 16 };

typedef struct {
  Rig *rig;
  char *folders[2]; ///< The gig's, if it has a file, and the user's.
  int waiting;
} TakeFiles;

typedef struct {
  TakeFiles *part;
  Param *param;
  char *name;
  bool seeks_beat;
} TakeOrder;

// Null on failure. Only a plain file will do, since a pipe would hold up every scene behind it.
static char *find_file(const TakeFiles *part, const char *name, Error *error) {
  static const char *const SUFFIXES[] = {"", ".wav", ".flac", ".aiff", ".ogg", ".opus", ".mp3"};
  for (size_t folder = !part->folders[0]; folder < COUNT_OF(part->folders); folder++) {
    for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++) {
      char *path = mem_format("%s/%s%s", part->folders[folder], name, SUFFIXES[i]);
      struct stat status;
      if (stat(path, &status) == 0 && S_ISREG(status.st_mode)) {
        return path;
      }
      free(path);
    }
  }
  error_format(error, "there is no audio file \"%s\"; put it beside the gig or in %s", name,
               part->folders[1]);
  return NULL;
}

static bool check_file(const AudioReader *reader, const Looper *looper, Error *error) {
  const int rate = audio_reader_rate(reader);
  if (rate < ENGINE_MIN_RATE || rate > ENGINE_MAX_RATE) {
    return error_set(error, "its rate is %d Hz; resample it to one from %d to %d Hz", rate,
                     ENGINE_MIN_RATE, ENGINE_MAX_RATE);
  }
  return looper_scene_check_length(looper, (double)audio_reader_frames(reader) / rate, error);
}

static LooperScene *make_scene(const TakeOrder *order, AudioReader *reader, Error *error) {
  const Rig *rig = order->part->rig;
  const Looper *looper = engine_looper(rig_engine(rig));
  if (!check_file(reader, looper, error)) {
    error_format_prefix(error, "%s: ", order->name);
    return NULL;
  }
  const size_t count = (size_t)audio_reader_frames(reader);
  float *left = mem_new(count, sizeof *left);
  float *right = audio_reader_channels(reader) > 1 ? mem_new(count, sizeof *right) : NULL;
  const LoopAudio audio = {{left, right}, count, audio_reader_rate(reader), order->seeks_beat};
  LooperScene *scene =
      audio_reader_read(reader, left, right, count, error)
          ? looper_scene_from_audio(looper, param_spec(order->param)->index, &audio)
          : NULL;
  free(left);
  free(right);
  return scene;
}

// On the scene queue's thread.
static bool read_take(void *context, Scene *scene, Error *error) {
  const TakeOrder *order = context;
  char *path = find_file(order->part, order->name, error);
  AudioReader *reader = path ? audio_reader_open(path, error) : NULL;
  scene->loops = reader ? make_scene(order, reader, error) : NULL;
  audio_reader_close(reader);
  free(path);
  return scene->loops != NULL;
}

static void report(void *context, const Error *error) {
  TakeOrder *order = context;
  order->part->waiting--;
  if (error) {
    param_report_failure(order->param, error);
  } else {
    log_info("loop %d: loaded \"%s\"", param_spec(order->param)->index + 1, order->name);
    param_emit(order->param, &(ParamMessage){.text = order->name});
  }
  free(order->name);
  free(order);
}

static bool take_order(void *context, Param *param, const ParamMessage *message, Error *error) {
  TakeFiles *part = context;
  if (!path_check_name(message->text, error)) {
    return false;
  }
  if (part->waiting == MAX_WAITING) {
    return error_set(error, "earlier files are still being read; try again in a moment");
  }
  part->waiting++;
  const double quantise = param_load(param_find(rig_table(part->rig), "/tempo/quantise"));
  const TakeOrder order = {part, param, mem_copy_text(message->text),
                           quantise == QUANTISE_BEAT || quantise == QUANTISE_BAR};
  scene_queue_add(scene_queue_of(part->rig), SCENE_LOAD,
                  &(SceneRequest){read_take, report, mem_copy(&order, sizeof order)});
  return true;
}

static void *open_part(Rig *rig, Error *error) {
  (void)error;
  const char *gig = gig_path(rig_gig(rig));
  TakeFiles *part = mem_new(1, sizeof *part);
  *part = (TakeFiles){rig, {gig ? path_folder(gig) : NULL, path_in_data("takes")}};
  for (int loop = 0; loop < engine_loop_count(rig_engine(rig)); loop++) {
    const ParamSpec spec = {
        .type = PARAM_TEXT,
        .access = PARAM_WRITE,
        .help = "Make the audio file of this name the take: beside the gig, or among your takes",
        .handler = take_order,
        .context = part,
        .index = loop};
    param_declare_at(rig_table(rig), &spec, "/loop/%d/load", loop + 1);
  }
  return part;
}

static void close_part(void *context) {
  TakeFiles *part = context;
  free(part->folders[0]);
  free(part->folders[1]);
  free(part);
}

const RigPart take_files_part = {.name = "take_files", .open = open_part, .close = close_part};
