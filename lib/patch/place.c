// SPDX-License-Identifier: MIT
#include "patch/place.h"

#include "base/mem.h"
#include "base/path.h"
#include "patch/describe.h"
#include "patch/edit.h"
#include "patch/library.h"
#include "rig/history.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_ERRANDS = 32 };

static const double LOOK_SECONDS = 0.1;
static const char NO_EFFECTS[] = "{\"MIDI-Patch\": {}}\n";

struct Place {
  const Shelf *shelf;
  const char *prefix;
  char *title; ///< Such as "the loop 2 rack".
  Mount *mount;
  json_t *wiring; ///< Of the patch that plays.
  double next_look;
  const char *gig_path; ///< Or null.
  char *gig_text, *gig_name;
  Param *text_param, *name_param, *changed_param;
  unsigned long choices; ///< Counts the patches asked for, so that a slow load cannot undo a later.
  int errands;
};

typedef enum { ERRAND_LOAD, ERRAND_RELOAD, ERRAND_SAVE, ERRAND_DELETE } ErrandKind;

// Disk work, for the rig's worker.
typedef struct {
  ErrandKind kind;
  Place *place;
  Param *asked;
  unsigned long choice;
  char *name;
  char *text; ///< To save.
  char *kept; ///< The version that it put away, or null.
  Patch *loaded;
  char *names;
  bool succeeded;
  Error error;
} Errand;

static bool play(Place *place, Patch *patch, const char *name, Error *error) {
  if (!patch || !mount_play(place->mount, patch, error)) {
    return false;
  }
  const Patch *playing = mount_patch(place->mount);
  char *wiring = describe_wiring(playing, place->prefix);
  json_decref(place->wiring);
  place->wiring = json_loads(wiring, 0, NULL);
  free(wiring);
  // Also when it is the same, since its arguments start afresh and a performance must know.
  param_emit(place->text_param, &(ParamMessage){.text = playing->text});
  param_publish_text(place->name_param, name);
  return true;
}

static const char *text_of(const Place *place) {
  return mount_patch(place->mount)->text;
}

// The rack as it sounds now.
static json_t *take_state(const Place *place) {
  return json_pack("{so ss so}", "name", json_string_nocheck(param_value(place->name_param).text),
                   "text", text_of(place), "values",
                   edit_read_arguments(place->wiring, rig_table(place->shelf->rig)));
}

static void set_arguments(const Place *place, json_t *values) {
  const char *address = NULL;
  const json_t *value = NULL;
  json_object_foreach(values, address, value) {
    Param *param = param_find(rig_table(place->shelf->rig), address);
    if (param && json_is_string(value)) {
      if (strcmp(param_value(param).text, json_string_value(value)) != 0) {
        param_set_text(param, json_string_value(value), 0, NULL);
      }
    } else if (param && param_load(param) != json_number_value(value)) {
      param_set_number(param, json_number_value(value), 0, NULL);
    }
  }
}

static bool revert(void *context, const json_t *saved, Error *error);

// Like play, as a step of the history. `deed` goes before the rack's title; null makes no step.
static bool replace(Place *place, Patch *patch, const char *name, const char *deed, Error *error) {
  json_t *before = take_state(place);
  const bool playing = play(place, patch, name, error);
  if (playing && deed) {
    history_add(rig_history(place->shelf->rig), revert, place, json_incref(before), "%s %s", deed,
                place->title);
  }
  json_decref(before);
  return playing;
}

static bool replace_text(Place *place, const char *text, const char *name, const char *deed,
                         Error *error) {
  const bool playing = replace(place, patch_parse(text, PATCH_FROM_TEXT, error), name, deed, error);
  place->choices += playing;
  return playing;
}

static bool revert(void *context, const json_t *saved, Error *error) {
  const bool playing =
      replace_text(context, json_string_value(json_object_get(saved, "text")),
                   json_string_value(json_object_get(saved, "name")), "Put back", error);
  if (playing) {
    set_arguments(context, json_object_get(saved, "values"));
  }
  return playing;
}

static void remember_as_gigs(Place *place) {
  free(place->gig_text);
  place->gig_text = mem_copy_text(text_of(place));
}

static Patch *open_gigs(const Place *place, Error *error) {
  const char *gig = gig_path(rig_gig(place->shelf->rig));
  char *base = gig ? path_folder(gig) : NULL;
  Patch *patch = library_open(place->shelf->folder, base, place->gig_path, error);
  free(base);
  return patch;
}

static void run_errand(void *job) {
  Errand *errand = job;
  const char *folder = errand->place->shelf->folder;
  if (errand->kind == ERRAND_SAVE) {
    errand->succeeded =
        library_save(folder, errand->name, errand->text, &errand->kept, &errand->error);
  } else if (errand->kind == ERRAND_DELETE) {
    errand->succeeded = library_delete(folder, errand->name, &errand->kept, &errand->error);
  } else {
    errand->loaded = errand->kind == ERRAND_LOAD
                         ? library_load(folder, errand->name, &errand->error)
                         : open_gigs(errand->place, &errand->error);
    errand->loaded =
        patch_find_plugins(errand->loaded, errand->place->shelf->plugins, &errand->error);
    errand->succeeded = errand->loaded != NULL;
  }
  errand->names = library_names(folder);
}

// No other rack is the saved patch any longer, nor is this one unless it has just been saved.
static void note_file_change(const Errand *errand) {
  Place *place = errand->place;
  const ParamTable *table = rig_table(place->shelf->rig);
  for (Param *name = NULL; (name = param_next_match(table, "//patch/name", name));) {
    if (name != place->name_param || errand->kind == ERRAND_DELETE) {
      if (strcmp(param_value(name).text, errand->name) == 0) {
        param_publish_text(name, "");
      }
    }
  }
  if (errand->kind == ERRAND_SAVE && strcmp(errand->text, text_of(place)) == 0) {
    param_publish_text(place->name_param, errand->name);
  }
  char *path = library_path(place->shelf->folder, errand->name);
  history_add_file(rig_history(place->shelf->rig), "patch", path, errand->kept,
                   errand->kind == ERRAND_DELETE);
  free(path);
}

// Puts the result into effect, and frees the errand.
static bool conclude(Errand *errand, Error *error) {
  Place *place = errand->place;
  bool succeeded = errand->succeeded;
  if (!succeeded) {
    error_format(error, "%s", errand->error.text);
  } else if (errand->loaded && errand->choice == place->choices) {
    char *deed = mem_format("Loaded \"%s\" into", errand->name);
    succeeded = replace(place, errand->loaded, errand->name, deed, error);
    free(deed);
    errand->loaded = NULL;
    if (succeeded && errand->kind == ERRAND_RELOAD) {
      remember_as_gigs(place);
    }
  } else if (errand->kind == ERRAND_SAVE || errand->kind == ERRAND_DELETE) {
    note_file_change(errand);
  }
  param_publish_text(place->shelf->names, errand->names);
  place->errands--;
  patch_free(errand->loaded);
  free(errand->kept);
  free(errand->names);
  free(errand->text);
  free(errand->name);
  free(errand);
  return succeeded;
}

static void finish_errand(void *job) {
  Param *asked = ((Errand *)job)->asked;
  Error error;
  if (!conclude(job, &error)) {
    param_report_failure(asked, &error);
  }
}

static bool send_errand(Place *place, ErrandKind kind, Param *asked, const char *name,
                        Error *error) {
  if (place->errands == MAX_ERRANDS) {
    return error_set(error, "the disk is still busy with earlier patches; try again in a moment");
  }
  place->errands++;
  Errand *errand = mem_new(1, sizeof *errand);
  *errand = (Errand){.kind = kind,
                     .place = place,
                     .asked = asked,
                     .choice = place->choices,
                     .name = mem_copy_text(name),
                     .text = kind == ERRAND_SAVE ? mem_copy_text(text_of(place)) : NULL};
  if (!rig_options(place->shelf->rig)->live) {
    run_errand(errand);
    return conclude(errand, error);
  }
  worker_submit(rig_worker(place->shelf->rig), run_errand, finish_errand, errand);
  return true;
}

// People type a patch's name with or without its ending.
static char *without_ending(const char *name) {
  const char *dot = strrchr(name, '.');
  const size_t length = dot && strcasecmp(dot, ".json") == 0 ? (size_t)(dot - name) : strlen(name);
  return mem_format("%.*s", (int)length, name);
}

static bool send_named(Place *place, ErrandKind kind, Param *asked, const char *typed,
                       Error *error) {
  char *name = without_ending(typed);
  const bool sent = path_check_name(name, error) && send_errand(place, kind, asked, name, error);
  free(name);
  return sent;
}

static bool on_load(void *context, Param *param, const ParamMessage *message, Error *error) {
  return send_named(context, ERRAND_LOAD, param, message->text, error);
}

static bool on_save(void *context, Param *param, const ParamMessage *message, Error *error) {
  return send_named(context, ERRAND_SAVE, param, message->text, error);
}

bool place_on_delete(void *context, Param *param, const ParamMessage *message, Error *error) {
  return send_named(context, ERRAND_DELETE, param, message->text, error);
}

static bool on_text(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  return replace_text(context, message->text, "", "Replaced the patch of", error);
}

// The player never saw the text that an edit made, so its errors name no line of it.
static bool drop_line(Error *error) {
  const char *cause =
      error && strncmp(error->text, "patch:", 6) == 0 ? strstr(error->text, ": ") : NULL;
  if (cause) {
    memmove(error->text, cause + 2, strlen(cause + 2) + 1);
  }
  return false;
}

static bool on_edit(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Place *place = context;
  const ParamTable *table = rig_table(place->shelf->rig);
  json_t *edit = json_loads(message->text, 0, NULL);
  json_t *wiring = json_deep_copy(place->wiring);
  char *text = edit_apply(wiring, edit, table, error);
  json_t *values = edit_read_arguments(wiring, table);
  char *deed = edit_describe(edit);
  const bool is_needless = !deed && !edit_has_moved_faders(place->wiring, table);
  const bool done =
      text && (is_needless || replace_text(place, text, "", deed, error) || drop_line(error));
  set_arguments(place, values); // A new patch starts each argument afresh, but an edit should not.
  free(deed);
  free(text);
  json_decref(values);
  json_decref(wiring);
  json_decref(edit);
  return done;
}

static bool on_clear(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  (void)message;
  return replace_text(context, NO_EFFECTS, "", "Cleared", error);
}

static bool on_reload(void *context, Param *param, const ParamMessage *message, Error *error) {
  Place *place = context;
  return place->gig_path ? send_errand(place, ERRAND_RELOAD, param, place->gig_name, error)
                         : on_clear(context, param, message, error);
}

enum { TEXT_PARAM, NAME_PARAM, CHANGED_PARAM };

static const ParamSpec SPECS[] = {
    [TEXT_PARAM] = {"json", PARAM_TEXT, PARAM_READ | PARAM_WRITE, .handler = on_text,
                    .help = "The patch's text; writing it replaces the patch"},
    [NAME_PARAM] = {"name", PARAM_TEXT, PARAM_READ, .help = "The patch's name, if it has one"},
    [CHANGED_PARAM] = {"changed", PARAM_BOOL, PARAM_READ,
                       .help =
                           "An argument with no controller has moved from where the patch puts it"},
    {"edit", PARAM_TEXT, PARAM_WRITE, .handler = on_edit,
     .help = "Make one edit, such as `{\"do\": \"add\", \"effect\": \"Reverb\"}`"},
    {"load", PARAM_TEXT, PARAM_WRITE, .handler = on_load, .help = "Play the patch of this name"},
    {"save", PARAM_TEXT, PARAM_WRITE, .handler = on_save, .help = "Save the patch under this name"},
    {"clear", PARAM_ACTION, PARAM_WRITE, .handler = on_clear, .help = "Take out all effects"},
    {"reload", PARAM_ACTION, PARAM_WRITE, .handler = on_reload,
     .help = "Read the gig's own patch again, and play it"},
};

static char *title_of(const char *prefix) {
  char *title = mem_format("the %s rack", *prefix ? prefix + 1 : "master");
  for (char *slash = NULL; (slash = strchr(title, '/'));) {
    *slash = ' ';
  }
  return title;
}

Place *place_new(const Shelf *shelf, FxSlot *slot, const char *prefix) {
  Place *place = mem_new(1, sizeof *place);
  Param *params[COUNT_OF(SPECS)];
  for (size_t i = 0; i < COUNT_OF(SPECS); i++) {
    ParamSpec spec = SPECS[i];
    spec.context = place;
    params[i] = param_declare_at(rig_table(shelf->rig), &spec, "%s/patch/%s", prefix, spec.address);
  }
  *place = (Place){.shelf = shelf,
                   .prefix = prefix,
                   .title = title_of(prefix),
                   .mount = mount_new(shelf->rig, slot, prefix, shelf->plugins),
                   .gig_name = mem_copy_text(""),
                   .text_param = params[TEXT_PARAM],
                   .name_param = params[NAME_PARAM],
                   .changed_param = params[CHANGED_PARAM]};
  // The empty patch can fail only if the JSON library runs out of memory.
  while (!play(place, patch_parse(NO_EFFECTS, PATCH_FROM_TEXT, NULL), "", NULL)) {
    mem_await();
  }
  remember_as_gigs(place);
  return place;
}

void place_free(Place *place) {
  if (place) {
    mount_free(place->mount);
    json_decref(place->wiring);
    free(place->title);
    free(place->gig_text);
    free(place->gig_name);
    free(place);
  }
}

Mount *place_mount(const Place *place) {
  return place->mount;
}

void place_poll(Place *place, double now) {
  mount_poll(place->mount);
  if (now >= place->next_look) {
    place->next_look = now + LOOK_SECONDS;
    param_publish_number(place->changed_param,
                         edit_has_moved_faders(place->wiring, rig_table(place->shelf->rig)));
  }
}

bool place_set_up(Place *place, const char *path, Error *error) {
  if (place->gig_path) {
    return error_set(error, "this place already has the patch %s; put both in one file",
                     place->gig_path);
  }
  place->gig_path = path;
  free(place->gig_name);
  place->gig_name = without_ending(path_name(path));
  if (!play(place, open_gigs(place, error), place->gig_name, error)) {
    return false;
  }
  remember_as_gigs(place);
  return true;
}

json_t *place_save(const Place *place) {
  if (strcmp(text_of(place), place->gig_text) == 0) {
    return NULL;
  }
  return json_pack("{so* ss}", "name", json_string(param_value(place->name_param).text), "text",
                   text_of(place));
}

void place_prepare(const Shelf *shelf, const json_t *saved) {
  const char *text = json_string_value(json_object_get(saved, "text"));
  Patch *patch = text ? patch_parse(text, PATCH_FROM_TEXT, NULL) : NULL;
  patch_free(patch_find_plugins(patch, shelf->plugins, NULL));
}

bool place_restore(Place *place, const json_t *saved, Error *error) {
  const char *text = saved ? json_string_value(json_object_get(saved, "text")) : place->gig_text;
  const char *name = saved ? json_string_value(json_object_get(saved, "name")) : place->gig_name;
  if (!text) {
    return error_set(error,
                     "a patch in the scene is damaged; load a patch and save the scene again");
  }
  if (strcmp(text, text_of(place)) != 0) {
    return replace_text(place, text, name, NULL, error);
  }
  // Playing it again would pass through the defaults on the way to the scene's values.
  place->choices++;
  param_publish_text(place->name_param, name);
  return true;
}
