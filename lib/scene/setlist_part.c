// SPDX-License-Identifier: MIT
#include "scene/setlist_part.h"

#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"
#include "rig/history.h"
#include "scene/autosave_files.h"
#include "scene/scene_part.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_SONGS = 200 };

typedef struct {
  SettingList songs; ///< Of SettingText.
} SetlistSettings;

static const Setting FIELDS[] = {
    {"setlist", SETTING_LIST, offsetof(SetlistSettings, songs),
     .help = "Scenes in the order of the concert, each as `/scene/load` takes it"},
    {0},
};

const SettingsSection setlist_settings = {FIELDS, sizeof(SetlistSettings)};

typedef struct {
  Rig *rig;
  Param *list, *position, *song, *next_song;
  char *gig_list; ///< The gig's own, one song to a line.
  char *path;     ///< Of the file that keeps the player's edits of that.
} Setlist;

typedef struct {
  Param *list;
  char *path, *json;
  Error error;
} SetlistEdit;

// The song at a position from 1, for the caller to free, or null. Blank lines do not count.
static char *song_at(const char *list, int position) {
  char *lines = mem_copy_text(list);
  char *song = NULL;
  char *rest = lines;
  for (char *line = NULL; !song && (line = strsep(&rest, "\n"));) {
    line = text_trim(line);
    song = *line && --position == 0 ? mem_copy_text(line) : NULL;
  }
  free(lines);
  return song;
}

static char *name_at(const Setlist *setlist, const char *list, int position) {
  char *song = song_at(list, position);
  char *name = song ? scene_part_parse_load(setlist->rig, song, &(SceneEntry){0}) : NULL;
  free(song);
  return name;
}

static int present_position(const Setlist *setlist) {
  return (int)param_load(setlist->position);
}

static void show(const Setlist *setlist, const char *list, int position) {
  char *song = name_at(setlist, list, position);
  char *next = name_at(setlist, list, position + 1);
  param_publish_text(setlist->song, song);
  param_publish_text(setlist->next_song, next);
  param_publish_number(setlist->position, position);
  free(song);
  free(next);
}

// The position of the song `wanted` that is nearest to the present one, or 0. A song may be played
// twice.
static int find_song(const Setlist *setlist, const char *list, const char *wanted) {
  const int present = present_position(setlist);
  int found = 0;
  char *name = NULL;
  for (int position = 1; (name = name_at(setlist, list, position)); position++) {
    if (strcmp(name, wanted) == 0 &&
        (found == 0 || abs(position - present) <= abs(found - present))) {
      found = position;
    }
    free(name);
  }
  return found;
}

static void warn_of_missing_songs(const Setlist *setlist, const char *list) {
  char *name = NULL;
  for (int position = 1; (name = name_at(setlist, list, position)); position++) {
    if (!scene_part_has_scene(setlist->rig, name)) {
      log_warning(
          "song %d of the set list, \"%s\", is not a saved scene; save it, or mend the list",
          position, name);
    }
    free(name);
  }
}

// The position moves even if the scene turns out to be missing, so that the next press goes past
// it.
static bool load_song(Setlist *setlist, int position, double time, Error *error) {
  const char *list = param_value(setlist->list).text;
  char *song = song_at(list, position);
  const bool loads =
      song ? param_set_text(param_find(rig_table(setlist->rig), "/scene/load"), song, time, error)
           : position == 0 ||
                 error_set(error, "the set list has no song %d; see /setlist", position);
  if (song || loads) {
    show(setlist, list, position);
  }
  free(song);
  return loads;
}

static bool on_position(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  return load_song(context, (int)message->numbers[0], message->time, error);
}

static bool on_step(void *context, Param *param, const ParamMessage *message, Error *error) {
  Setlist *setlist = context;
  const int step = param_spec(param)->index;
  const int position = present_position(setlist) + step;
  if (!*param_value(setlist->list).text) {
    return error_set(error,
                     "there is no set list; write `setlist` in the gig, or make one in the panel");
  }
  if (step > 0 ? !*param_value(setlist->next_song).text : position < 1) {
    log_warning("the set list has no song %s this one, so nothing was loaded",
                step > 0 ? "after" : "before");
    return true;
  }
  return load_song(setlist, position, message->time, error);
}

static void write_edit(void *context) {
  SetlistEdit *edit = context;
  file_replace(edit->path, edit->json, strlen(edit->json), &edit->error);
}

static void finish_edit(void *context) {
  SetlistEdit *edit = context;
  if (*edit->error.text) {
    param_report_failure(edit->list, &edit->error);
  }
  free(edit->path);
  free(edit->json);
  free(edit);
}

static bool revert(void *context, const json_t *saved, Error *error) {
  return param_set_text(((Setlist *)context)->list, json_string_value(saved), 0, error);
}

static bool on_list(void *context, Param *param, const ParamMessage *message, Error *error) {
  Setlist *setlist = context;
  char *surplus = song_at(message->text, MAX_SONGS + 1);
  const bool fits = surplus == NULL && text_is_utf8(message->text, strlen(message->text));
  free(surplus);
  if (!fits) {
    return error_set(error, "a set list is UTF-8 text with up to %d songs, one to a line",
                     MAX_SONGS);
  }
  history_add(rig_history(setlist->rig), revert, setlist, json_string(param_value(param).text),
              "Changed the set list");
  // If the song that plays has been taken out, the one that moved into its place comes next.
  const int found = find_song(setlist, message->text, param_value(setlist->song).text);
  const int present = present_position(setlist);
  show(setlist, message->text, found > 0 || present == 0 ? found : present - 1);
  warn_of_missing_songs(setlist, message->text);
  if (rig_options(setlist->rig)->live) {
    json_t *kept = json_pack("{ssss}", "gig", setlist->gig_list, "edited", message->text);
    const SetlistEdit edit = {param, mem_copy_text(setlist->path),
                              json_dumps(kept, JSON_INDENT(2))};
    json_decref(kept);
    worker_submit(rig_worker(setlist->rig), write_edit, finish_edit, mem_copy(&edit, sizeof edit));
  }
  return true;
}

// The position of the line `wanted` that is nearest to `near`, or 0.
static int find_line(const char *list, const char *wanted, double near) {
  int found = 0;
  char *song = NULL;
  for (int position = 1; (song = song_at(list, position)); position++) {
    if (strcmp(song, wanted) == 0 && (found == 0 || fabs(position - near) < fabs(found - near))) {
      found = position;
    }
    free(song);
  }
  return found;
}

// `list` without the song at `taken`, and with `put` at the position `place` or else at its end.
static char *rearrange(const char *list, int taken, const char *put, double place) {
  char *result = mem_copy_text("");
  for (int from = 1, to = 1;; to++) {
    from += from == taken;
    char *song = song_at(list, from);
    const bool puts = put && (to >= place || !song);
    if (!puts && !song) {
      return result;
    }
    char *longer = mem_format("%s%s%s", result, to > 1 ? "\n" : "", puts ? put : song);
    free(result);
    free(song);
    result = longer;
    put = puts ? NULL : put;
    from += !puts;
  }
}

// An editor sends one change, so that it cannot undo what another editor has just done.
static bool on_edit(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  const Setlist *setlist = context;
  const char *list = param_value(setlist->list).text;
  json_t *edit = json_loads(message->text, 0, NULL);
  const char *take = json_string_value(json_object_get(edit, "take"));
  const char *put = json_string_value(json_object_get(edit, "put"));
  const int taken =
      take ? find_line(list, take, json_number_value(json_object_get(edit, "at"))) : 0;
  bool done = false;
  if (!take && !put) {
    error_format(error, "an edit is JSON with a line to \"take\" out, one to \"put\" in, or both");
  } else if (take && taken == 0) {
    error_format(error, "the set list has no line \"%.80s\" now; look at it again", take);
  } else {
    const double place = take ? taken + json_number_value(json_object_get(edit, "by")) : INFINITY;
    char *edited = rearrange(list, taken, put, place);
    done = param_set_text(setlist->list, edited, message->time, error);
    free(edited);
  }
  json_decref(edit);
  return done;
}

// A song that is loaded by its name moves the position too.
static void follow_loads(void *context, ParamEvent event, Param *param,
                         const ParamMessage *message) {
  const Setlist *setlist = context;
  if (event == PARAM_WAS_SET && strcmp(param_address(param), "/scene/load") == 0) {
    const char *list = param_value(setlist->list).text;
    char *name = scene_part_parse_load(setlist->rig, message->text, &(SceneEntry){0});
    const int found = find_song(setlist, list, name);
    show(setlist, list, found > 0 ? found : present_position(setlist));
    free(name);
  }
}

static char *join_songs(const SettingList *songs) {
  char *list = mem_copy_text("");
  for (size_t i = 0; i < songs->count; i++) {
    char *longer =
        mem_format("%s%s%s", list, i > 0 ? "\n" : "", ((const SettingText *)songs->items)[i].text);
    free(list);
    list = longer;
  }
  return list;
}

// Edits last until the gig's own list is changed. A render goes by its gig alone.
static void publish_first_list(const Setlist *setlist) {
  const RigOptions *options = rig_options(setlist->rig);
  json_t *kept = options->live || options->strict ? json_load_file(setlist->path, 0, NULL) : NULL;
  const char *edited = json_string_value(json_object_get(kept, "edited"));
  const bool holds =
      edited && text_is_same(json_string_value(json_object_get(kept, "gig")), setlist->gig_list);
  param_publish_text(setlist->list, holds ? edited : setlist->gig_list);
  json_decref(kept);
  show(setlist, param_value(setlist->list).text, 0);
  if (!options->strict) {
    warn_of_missing_songs(setlist, param_value(setlist->list).text);
  }
}

static void *open_part(Rig *rig, Error *error) {
  const SettingList *songs =
      &((const SetlistSettings *)gig_section(rig_gig(rig), &setlist_settings))->songs;
  if (songs->count > MAX_SONGS) {
    error_format(error, "the set list is too long; keep it within %d songs", MAX_SONGS);
    gig_blame(rig_gig(rig), ((const SettingText *)songs->items)[MAX_SONGS].line, error);
    return NULL;
  }
  ParamTable *table = rig_table(rig);
  Setlist *setlist = mem_new(1, sizeof *setlist);
  char *key = autosave_gig_key(gig_path(rig_gig(rig)));
  char *file = mem_format("setlists/%s.json", key);
  *setlist = (Setlist){rig, .gig_list = join_songs(songs), .path = path_in_state(file)};
  free(file);
  free(key);
  setlist->list = param_declare(
      table,
      &(ParamSpec){
          "/setlist", PARAM_TEXT, PARAM_READ | PARAM_WRITE,
          .help = "The songs, one to a line; an edit is kept until the gig's `setlist` changes",
          .handler = on_list, .context = setlist});
  param_declare_command(table, "/setlist/edit", PARAM_TEXT, on_edit, setlist,
                        "One change as JSON: `take` out the line nearest `at`, and `put` a line "
                        "`by` so many places from there, or at the end");
  setlist->position = param_declare(
      table, &(ParamSpec){"/setlist/position", PARAM_INT, PARAM_READ | PARAM_WRITE, 0, MAX_SONGS,
                          .help = "The song last asked for, from 1; setting it loads that song, "
                                  "and 0 goes back to before the first",
                          .handler = on_position, .context = setlist});
  setlist->song =
      param_declare_reading(table, "/setlist/song", PARAM_TEXT, "The scene at that position");
  setlist->next_song = param_declare_reading(table, "/setlist/next_song", PARAM_TEXT,
                                             "The scene that /scene/next will load");
  param_declare(table, &(ParamSpec){"/scene/next", PARAM_ACTION, PARAM_WRITE,
                                    .help = "Load the next song of the set list",
                                    .handler = on_step, .context = setlist, .index = 1});
  param_declare(table, &(ParamSpec){"/scene/previous", PARAM_ACTION, PARAM_WRITE,
                                    .help = "Load the song before", .handler = on_step,
                                    .context = setlist, .index = -1});
  publish_first_list(setlist);
  param_observe(table, follow_loads, setlist);
  return setlist;
}

static void close_part(void *context) {
  Setlist *setlist = context;
  param_unobserve(rig_table(setlist->rig), follow_loads, setlist);
  free(setlist->gig_list);
  free(setlist->path);
  free(setlist);
}

static json_t *save_part(void *context) {
  const Setlist *setlist = context;
  return present_position(setlist) > 0 ? json_pack("{siss}", "position", present_position(setlist),
                                                   "song", param_value(setlist->song).text)
                                       : NULL;
}

// The concert goes on from its song after a reload or a crash. A scene that is loaded by its name,
// which makes /scene/busy 1, must not bring back the position at which it happened to be saved.
static bool restore_part(void *context, const json_t *saved, Error *error) {
  (void)error;
  const Setlist *setlist = context;
  const char *song = json_string_value(json_object_get(saved, "song"));
  if (song && param_load(param_find(rig_table(setlist->rig), "/scene/busy")) == 0) {
    const char *list = param_value(setlist->list).text;
    param_publish_number(
        setlist->position,
        param_clamp(setlist->position, json_number_value(json_object_get(saved, "position"))));
    show(setlist, list, find_song(setlist, list, song));
  }
  return true;
}

const RigPart setlist_part = {.name = "setlist",
                              .open = open_part,
                              .close = close_part,
                              .save = save_part,
                              .restore = restore_part};

bool setlist_check(Rig *rig, Error *error) {
  const Setlist *setlist = rig_part(rig, &setlist_part);
  const SettingList *songs =
      &((const SetlistSettings *)gig_section(rig_gig(rig), &setlist_settings))->songs;
  const char *list = param_value(setlist->list).text;
  char *name = NULL;
  for (int position = 1; (name = name_at(setlist, list, position)); position++) {
    Scene scene = {0};
    char *path = scene_require(name, error) ? scene_path(name, error) : NULL;
    const bool fits = path && scene_read(path, &scene, error) && scene_prepare(&scene, rig, error);
    scene_clear(&scene);
    free(path);
    free(name);
    if (!fits && strcmp(list, setlist->gig_list) != 0) {
      return error_prefix(error,
                          "song %d of the set list, as it was edited in the panel: ", position);
    }
    if (!fits) {
      error_format_prefix(error, "setlist: ");
      const size_t item = (size_t)position <= songs->count ? (size_t)position : songs->count;
      return gig_blame(rig_gig(rig), ((const SettingText *)songs->items)[item - 1].line, error);
    }
  }
  return true;
}
