// SPDX-License-Identifier: MIT
#include "scene/take_files_part.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "engine/cues/cues.h"
#include "scene/scene_part.h"
#include "scene/take_file.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_WAITING = 16 };

typedef struct {
  Rig *rig;
  char *folders[2]; ///< The gig's, if it has a file, and the user's.
  int waiting;
  Param *remark;
} TakeFiles;

typedef struct {
  TakeFiles *part;
  Param *param;
  char *name;
  TakeTempo tempo;
  char *remark;
} TakeOrder;

// On the scene queue's thread.
static bool read_take(void *context, Scene *scene, Error *error) {
  TakeOrder *order = context;
  const TakeFiles *part = order->part;
  char *path = part->folders[0] ? take_file_find(part->folders[0], order->name) : NULL;
  path = path ? path : take_file_find(part->folders[1], order->name);
  if (!path) {
    return error_set(error, "there is no audio file \"%s\"; put it beside the gig or in %s",
                     order->name, part->folders[1]);
  }
  scene->loops =
      take_file_read(path, engine_looper(rig_engine(part->rig)), param_spec(order->param)->index,
                     &order->tempo, &order->remark, error);
  free(path);
  return scene->loops != NULL;
}

static void report(void *context, const Error *error) {
  TakeOrder *order = context;
  order->part->waiting--;
  if (error) {
    param_report_failure(order->param, error);
  } else {
    log_info("loop %d: loaded \"%s\"%s", param_spec(order->param)->index + 1, order->name,
             order->remark);
    cues_note_take(engine_cues(rig_engine(order->part->rig)), param_spec(order->param)->index);
    param_publish_text(order->part->remark, order->remark + strspn(order->remark, "; "));
    param_emit(order->param, &(ParamMessage){.text = order->name});
  }
  free(order->remark);
  free(order->name);
  free(order);
}

// Files are fitted to the tempo only while takes are too.
static TakeTempo tempo_to_fit(const Rig *rig) {
  const Engine *engine = rig_engine(rig);
  const Tempo *tempo = engine_tempo(engine);
  const Quantise quantise = tempo_quantise(tempo);
  const double bar = tempo_bar_quarters(tempo);
  if ((quantise != QUANTISE_BEAT && quantise != QUANTISE_BAR) || tempo_bar_frames(tempo) == 0) {
    return (TakeTempo){0};
  }
  return (TakeTempo){engine_beat_at(engine, 0).bpm, bar,
                     bar / round(tempo_bar_frames(tempo) / tempo_beat_grid(tempo).step)};
}

static bool take_order(void *context, Param *param, const ParamMessage *message, Error *error) {
  TakeFiles *part = context;
  if (!take_file_check_name(message->text, error)) {
    return false;
  }
  if (part->waiting == MAX_WAITING) {
    return error_set(error, "earlier files are still being read; try again in a moment");
  }
  part->waiting++;
  const TakeOrder order = {part, param, mem_copy_text(message->text), tempo_to_fit(part->rig)};
  scene_queue_add(scene_queue_of(part->rig), SCENE_LOAD,
                  &(SceneRequest){read_take, report, mem_copy(&order, sizeof order)});
  return true;
}

static void *open_part(Rig *rig, Error *error) {
  (void)error;
  const char *gig = gig_path(rig_gig(rig));
  TakeFiles *part = mem_new(1, sizeof *part);
  *part = (TakeFiles){rig, {gig ? path_folder(gig) : NULL, path_in_data("takes")}};
  part->remark = param_declare_reading(
      rig_table(rig), "/status/file", PARAM_TEXT,
      "What was assumed of the tempo and channels of the audio file that was loaded last");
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
