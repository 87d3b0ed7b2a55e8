// SPDX-License-Identifier: MIT
#include "patch/patch_part.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "engine/engine.h"
#include "fx/lv2/crashes.h"
#include "map/map_part.h"
#include "patch/describe.h"
#include "patch/library.h"
#include "patch/place.h"
#include "patch/plugin_finder.h"
#include "rig/folder_watch.h"
#include "rig/rig_settings.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PLACES = ENGINE_RACK_LOOP + LOOPER_MAX_LOOPS };

// Both in the order of EngineRackPlace. Gigs and scenes use the names.
static const char *const PLACE_NAMES[] = {"master", "input", "dry",   "loop1", "loop2", "loop3",
                                          "loop4",  "loop5", "loop6", "loop7", "loop8", NULL};
static const char *const PREFIXES[] = {"",        "/input",  "/dry",    "/loop/1",
                                       "/loop/2", "/loop/3", "/loop/4", "/loop/5",
                                       "/loop/6", "/loop/7", "/loop/8"};
_Static_assert(COUNT_OF(PREFIXES) == MAX_PLACES, "every loop needs a name and a prefix");

typedef struct {
  int place;
  char *patch;
  int line;
} RackSettings;

typedef struct {
  char *patch;
  SettingList racks;
  char *folder;
} PatchSettings;

static const Setting RACK_FIELDS[] = {
    {"place", SETTING_CHOICE, offsetof(RackSettings, place), .choices = PLACE_NAMES,
     .required = true, .help = "Where the rack sits"},
    {"patch", SETTING_PATH, offsetof(RackSettings, patch), .required = true,
     .help = "The rack's patch file"},
    {.type = SETTING_LINE, .offset = offsetof(RackSettings, line)},
    {0},
};

static const Setting FIELDS[] = {
    {"patch", SETTING_PATH, offsetof(PatchSettings, patch),
     .help = "The patch file of the effects on the master"},
    {"racks", SETTING_LIST, offsetof(PatchSettings, racks), .fields = RACK_FIELDS,
     .item_size = sizeof(RackSettings), .help = "Effects on the input, the dry signal or a loop"},
    {"patch_folder", SETTING_PATH, offsetof(PatchSettings, folder),
     .help = "Where patches are loaded and saved by name; without it, "
             "`$XDG_DATA_HOME/livingloop/patches`"},
    {0},
};

const SettingsSection patch_settings = {FIELDS, sizeof(PatchSettings)};

typedef struct {
  Shelf shelf;
  Place *places[MAX_PLACES];
  size_t place_count;
  const Param *panic;
  FolderWatch watch;
  PluginFinder *finder;
  bool keeps_loops_behind_dry;
} Racks;

static void declare_cosmo_box(ParamTable *table) {
  static const ParamSpec SPECS[] = {
      [CONTROLLER_POT] = {.type = PARAM_FLOAT, .max = 1, .help = "A pot of a COSMO-Patch"},
      [CONTROLLER_SWITCH] = {.type = PARAM_BOOL,
                             .access = PARAM_MOMENTARY,
                             .help = "A switch of a COSMO-Patch, on while it is held"},
      [CONTROLLER_TOGGLE] = {.type = PARAM_BOOL,
                             .help = "A toggle of a COSMO-Patch, which stays as it is set"},
  };
  for (PatchControllerKind kind = CONTROLLER_POT; kind <= CONTROLLER_TOGGLE; kind++) {
    for (int number = 0; number < COSMO_CONTROLS_OF_A_KIND; number++) {
      const Controller controller = controller_of_cosmo(kind, number);
      ParamSpec spec = SPECS[kind];
      spec.address = controller.address;
      // Not stored: a scene keeps the arguments, and setting a pot would move them again.
      spec.access |= PARAM_READ | PARAM_WRITE;
      param_declare(table, &spec);
    }
  }
}

static Param *declare_reading(ParamTable *table, const char *address, const char *help,
                              char *taken_text) {
  Param *param = param_declare_reading(table, address, PARAM_TEXT, help);
  param_publish_text(param, taken_text);
  free(taken_text);
  return param;
}

typedef struct {
  const Racks *racks;
  Param *asked;
  bool succeeded;
  Error error;
} PluginRetry;

static void forget_crashes(void *job) {
  PluginRetry *retry = job;
  retry->succeeded = lv2_crashes_forget(&retry->error);
}

static void reload_plugins(void *job) {
  PluginRetry *retry = job;
  for (size_t i = 0; retry->succeeded && i < retry->racks->place_count; i++) {
    mount_reload_plugins(place_mount(retry->racks->places[i]));
  }
  if (!retry->succeeded) {
    param_report_failure(retry->asked, &retry->error);
  }
  free(retry);
}

static bool on_retry(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)message, (void)error;
  const Racks *racks = context;
  if (rig_options(racks->shelf.rig)->live) { // A render leaves the daemon's notes alone.
    worker_submit(rig_worker(racks->shelf.rig), forget_crashes, reload_plugins,
                  mem_copy(&(PluginRetry){racks, param}, sizeof(PluginRetry)));
  }
  return true;
}

static void declare_shared_params(Racks *racks, ParamTable *table) {
  param_declare(table, &(ParamSpec){"/patch/delete", PARAM_TEXT, PARAM_WRITE,
                                    .help = "Delete the saved patch of this name",
                                    .handler = place_on_delete, .context = racks->places[0]});
  racks->shelf.names =
      declare_reading(table, "/patch/names", "The patches that can be loaded, one to a line",
                      library_names(racks->shelf.folder));
  declare_reading(table, "/patch/catalog", "All effects and their arguments as JSON, for editors",
                  describe_catalog());
  racks->watch =
      (FolderWatch){racks->shelf.rig, racks->shelf.names, library_names, racks->shelf.folder};
  racks->finder = plugin_finder_new(racks->shelf.rig);
  param_declare_command(table, "/patch/plugins/retry", PARAM_ACTION, on_retry, racks,
                        "Load every LV2 plugin afresh, also one that has crashed the daemon");
  declare_cosmo_box(table);
}

// Lets a binding wait for an effect that a later patch brings.
static Param *reserve_argument(void *context, const char *address, Error *error) {
  (void)error;
  const Racks *racks = context;
  Param *param = NULL;
  for (size_t i = 0; !param && i < racks->place_count && strcasestr(address, "/fx/"); i++) {
    param = mount_reserve(place_mount(racks->places[i]), address);
  }
  return param;
}

// Keeps the settings of a plugin that is missing.
static Param *adopt_argument(void *context, const char *address) {
  const Racks *racks = context;
  Param *param = NULL;
  for (size_t i = 0; !param && i < racks->place_count; i++) {
    param = mount_adopt(place_mount(racks->places[i]), address);
  }
  return param;
}

static int latency_at(const Racks *racks, size_t place) {
  return mount_latency(place_mount(racks->places[place]));
}

// All loops run ahead by the same amount, so the quicker racks wait for the slowest.
static void make_up_for_latency(const Racks *racks) {
  Engine *engine = rig_engine(racks->shelf.rig);
  int slowest = racks->keeps_loops_behind_dry ? latency_at(racks, ENGINE_RACK_DRY) : 0;
  for (size_t i = ENGINE_RACK_LOOP; i < racks->place_count; i++) {
    slowest = latency_at(racks, i) > slowest ? latency_at(racks, i) : slowest;
  }
  for (size_t i = ENGINE_RACK_LOOP; i < racks->place_count; i++) {
    fx_slot_pad(engine_rack_slot(engine, ENGINE_RACK_LOOP, (int)i - ENGINE_RACK_LOOP),
                slowest - latency_at(racks, i));
  }
  engine_set_rack_latency(engine, latency_at(racks, ENGINE_RACK_INPUT),
                          slowest + latency_at(racks, ENGINE_RACK_MASTER));
}

void patch_keep_loops_behind_dry(Rig *rig) {
  ((Racks *)rig_part(rig, &patch_part))->keeps_loops_behind_dry = true;
}

int patch_dry_latency(const Rig *rig) {
  const Racks *racks = rig_part(rig, &patch_part);
  return latency_at(racks, ENGINE_RACK_INPUT) + latency_at(racks, ENGINE_RACK_DRY) +
         latency_at(racks, ENGINE_RACK_MASTER);
}

// An echo that feeds itself would otherwise still be there when the panic is over.
static void flush_on_panic(void *context, ParamEvent event, Param *param,
                           const ParamMessage *message) {
  const Racks *racks = context;
  if (param == racks->panic && event == PARAM_WAS_SET && message->numbers[0] != 0) {
    for (size_t i = 0; i < racks->place_count; i++) {
      mount_flush(place_mount(racks->places[i]));
    }
  }
}

static bool set_up_rack(const Racks *racks, const RackSettings *rack, Error *error) {
  if ((size_t)rack->place >= racks->place_count) {
    return error_set(error, "there is no %s, as the gig has %zu loops; raise loops.count",
                     PLACE_NAMES[rack->place], racks->place_count - ENGINE_RACK_LOOP);
  }
  return place_set_up(racks->places[rack->place], rack->patch, error);
}

static bool set_up(const Racks *racks, const PatchSettings *settings, Error *error) {
  if (settings->patch && !place_set_up(racks->places[ENGINE_RACK_MASTER], settings->patch, error)) {
    return false;
  }
  const RackSettings *listed = settings->racks.items;
  for (size_t i = 0; i < settings->racks.count; i++) {
    if (!set_up_rack(racks, &listed[i], error)) {
      return gig_blame(rig_gig(racks->shelf.rig), listed[i].line, error);
    }
  }
  return true;
}

static void close_racks(void *part) {
  Racks *racks = part;
  param_unobserve(rig_table(racks->shelf.rig), flush_on_panic, racks);
  router_remove_resolver(map_router(racks->shelf.rig), reserve_argument, racks);
  for (size_t i = 0; i < racks->place_count; i++) {
    place_free(racks->places[i]);
  }
  param_table_set_fallback(rig_table(racks->shelf.rig), NULL, NULL);
  plugin_finder_free(racks->finder);
  lv2_world_release(racks->shelf.plugins);
  free(racks->shelf.folder);
  free(racks);
}

static char *folder_of(const PatchSettings *settings) {
  return settings->folder ? mem_copy_text(settings->folder) : path_in_data("patches");
}

static void *open_racks(Rig *rig, Error *error) {
  const PatchSettings *settings = gig_section(rig_gig(rig), &patch_settings);
  Racks *racks = mem_new(1, sizeof *racks);
  racks->shelf.rig = rig;
  racks->shelf.folder = folder_of(settings);
  racks->shelf.plugins = lv2_world_new();
  racks->panic = param_find(rig_table(rig), "/panic");
  for (int i = 0; i < ENGINE_RACK_LOOP + engine_loop_count(rig_engine(rig)); i++) {
    const int kind = i < ENGINE_RACK_LOOP ? i : ENGINE_RACK_LOOP;
    FxSlot *slot = engine_rack_slot(rig_engine(rig), (EngineRackPlace)kind, i - kind);
    racks->places[racks->place_count++] = place_new(&racks->shelf, slot, PREFIXES[i]);
  }
  declare_shared_params(racks, rig_table(rig));
  param_observe(rig_table(rig), flush_on_panic, racks);
  router_add_resolver(map_router(rig), reserve_argument, racks);
  param_table_set_fallback(rig_table(rig), adopt_argument, racks);

  const bool ready = set_up(racks, settings, error);
  worker_drain(rig_worker(rig)); // So that the first frame has its effects.
  if (!ready) {
    close_racks(racks);
    return NULL;
  }
  make_up_for_latency(racks);
  return racks;
}

static void poll_racks(void *part, double now) {
  Racks *racks = part;
  folder_watch_poll(&racks->watch, now);
  for (size_t i = 0; i < racks->place_count; i++) {
    place_poll(racks->places[i], now);
  }
  plugin_finder_poll(racks->finder);
  make_up_for_latency(racks);
}

static json_t *save_racks(void *part) {
  const Racks *racks = part;
  json_t *saved = NULL;
  for (size_t i = 0; i < racks->place_count; i++) {
    json_t *patch = place_save(racks->places[i]);
    if (patch) {
      saved = saved ? saved : json_object();
      json_object_set_new(saved, PLACE_NAMES[i], patch);
    }
  }
  return saved;
}

void patch_prepare(const Rig *rig, const json_t *saved) {
  const Racks *racks = rig_part(rig, &patch_part);
  for (size_t i = 0; racks && i < racks->place_count; i++) {
    place_prepare(&racks->shelf, json_object_get(saved, PLACE_NAMES[i]));
  }
}

static bool restore_racks(void *part, const json_t *saved, Error *error) {
  const Racks *racks = part;
  bool whole = true;
  for (size_t i = 0; i < racks->place_count; i++) {
    Error *first = whole ? error : NULL;
    if (!place_restore(racks->places[i], json_object_get(saved, PLACE_NAMES[i]), first)) {
      whole = error_prefix(first, "the rack on %s: ", PLACE_NAMES[i]);
    }
  }
  return whole;
}

static void leave_out_first_values(Gig *gig, int place) {
  SettingList *set = &((RigSettings *)gig_section(gig, &rig_settings))->set;
  SettingText *lines = set->items;
  char *start = mem_format("%s/fx/", PREFIXES[place]);
  size_t kept = 0;
  for (size_t i = 0; i < set->count; i++) {
    if (strncasecmp(lines[i].text, start, strlen(start)) == 0) {
      free(lines[i].text);
    } else {
      lines[kept++] = lines[i];
    }
  }
  set->count = kept;
  free(start);
}

// Frees `*path` and makes it null if that patch cannot be read.
static void try_patch(Gig *gig, int place, char **path, bool warn) {
  char *folder = folder_of(gig_section(gig, &patch_settings));
  char *base = gig_path(gig) ? path_folder(gig_path(gig)) : NULL;
  Error error;
  Lv2World *plugins = lv2_world_new();
  Patch *patch = patch_find_plugins(library_open(folder, base, *path, &error), plugins, &error);
  lv2_world_release(plugins);
  if (!patch) {
    char *topic = mem_format("missing/%s", PLACE_NAMES[place]);
    if (warn) {
      log_standing(topic, "the %s rack is empty: %s", PLACE_NAMES[place], error.text);
    }
    free(topic);
    free(*path);
    *path = NULL;
    leave_out_first_values(gig, place);
  }
  patch_free(patch);
  free(base);
  free(folder);
}

void patch_leave_out_unreadable(Gig *gig, bool warn) {
  PatchSettings *settings = (PatchSettings *)gig_section(gig, &patch_settings);
  if (settings->patch) {
    try_patch(gig, ENGINE_RACK_MASTER, &settings->patch, warn);
  }
  RackSettings *racks = settings->racks.items;
  size_t kept = 0;
  for (size_t i = 0; i < settings->racks.count; i++) {
    try_patch(gig, racks[i].place, &racks[i].patch, warn);
    racks[kept] = racks[i];
    kept += racks[i].patch != NULL;
  }
  settings->racks.count = kept;
}

const RigPart patch_part = {
    .name = "patch",
    .open = open_racks,
    .close = close_racks,
    .poll = poll_racks,
    .save = save_racks,
    .restore = restore_racks,
};
