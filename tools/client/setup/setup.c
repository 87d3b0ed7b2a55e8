// SPDX-License-Identifier: MIT
#include "tools/client/setup/setup.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"
#include "codec/models.h"
#include "instrument/instrument.h"
#include "jack/server.h"
#include "tools/client/daemon_process.h"
#include "tools/client/setup/answers.h"
#include "tools/client/setup/gig_writer.h"
#include "tools/client/setup/questions.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static const double SURVEY_SECONDS = 1;
static const double RELOAD_POLL_SECONDS = 0.05;

struct SetupSession {
  const char *path;
  Client *client;
  Meters *meters;
  json_t *state;
  double next_survey;
};

static const JackSettings *jack_of(const Gig *gig) {
  return &((const RigSettings *)gig_section(gig, &rig_settings))->jack;
}

SetupSession *setup_open(const ClientOptions *daemon, Error *error) {
  Gig *gig = gig_load(GIG_SECTIONS, daemon->gig, NULL);
  server_choose_library(gig ? jack_of(gig) : &(JackSettings){0});
  ClientOptions place = *daemon;
  place.gig = gig ? place.gig : NULL; // What is wrong with it shows as the state's problem.
  gig_free(gig);
  Client *client = client_open(&place, error);
  if (!client) {
    return NULL;
  }
  SetupSession *setup = mem_new(1, sizeof *setup);
  *setup = (SetupSession){daemon->gig, client, meters_new(), json_pack("{ss}", "backup", "")};
  return setup;
}

void setup_close(SetupSession *setup) {
  if (setup) {
    meters_free(setup->meters);
    client_close(setup->client);
    json_decref(setup->state);
    free(setup);
  }
}

static void show_text(const SetupSession *setup, const char *key, const char *text) {
  char *readable = text_decode(text, strlen(text), NULL);
  json_object_set_new(setup->state, key, json_string(readable ? readable : "?"));
  free(readable);
}

// Null, unless the daemon would hear of a change to it.
static Gig *load_gig(const SetupSession *setup, Error *error) {
  return daemon_plays_gig(setup->client, setup->path, error)
             ? gig_load(GIG_SECTIONS, setup->path, error)
             : NULL;
}

static void survey(SetupSession *setup) {
  Error problem = {""};
  Gig *gig = load_gig(setup, &problem);
  if (gig) {
    meters_tend(setup->meters, jack_of(gig));
    if (!meters_client(setup->meters)) {
      error_format(&problem, "no JACK server answers, so there are no devices to choose from; %s",
                   server_absence_remedy(jack_of(gig)));
    }
  }
  show_text(setup, "gig", setup->path);
  show_text(setup, "problem", problem.text);
  char *text = gig ? gig_writer_read(setup->path, NULL) : NULL;
  char *model = gig ? client_get_text(setup->client, "/status/model", NULL) : NULL;
  json_object_set_new(setup->state, "needs_consent",
                      json_boolean(text && gig_writer_needs_consent(text)));
  json_object_set_new(setup->state, "questions",
                      model ? questions_new(gig, setup->meters, model) : json_array());
  free(model);
  free(text);
  gig_free(gig);
  setup->next_survey = clock_now() + SURVEY_SECONDS;
}

json_t *setup_look(SetupSession *setup) {
  if (clock_now() >= setup->next_survey) {
    survey(setup);
  }
  json_t *levels = json_object();
  const Devices *devices = meters_devices(setup->meters);
  for (size_t i = 0; i < devices->count; i++) {
    const double peak = meters_take_peak(setup->meters, devices->ports[i].name);
    if (peak >= 0) {
      json_object_set_new(levels, devices->ports[i].name, json_real(peak));
    }
  }
  json_object_set_new(setup->state, "levels", levels);
  return setup->state;
}

static const json_t *find(const json_t *items, const char *key, const char *value) {
  for (size_t i = 0; i < json_array_size(items); i++) {
    if (strcmp(question_text(json_array_get(items, i), key), value) == 0) {
      return json_array_get(items, i);
    }
  }
  return NULL;
}

// What is learned or played next must reach the new instrument, not the one that it replaces.
// A model that was loaded by name goes on playing, unless it is null.
static bool reload(const SetupSession *setup, const char *model, Error *error) {
  if (model) { // The daemon does both at once.
    client_send(setup->client, "/gig/reload", &(ParamMessage){0});
  }
  bool reloading = client_set(setup->client, model ? "/model/load" : "/gig/reload",
                              &(ParamMessage){.text = model}, error);
  while (reloading && client_await_failure(setup->client, RELOAD_POLL_SECONDS, error)) {
    char *state = client_get_text(setup->client, "/status/reloading", error);
    reloading = state && strcmp(state, "0") != 0;
    const bool done = state && !reloading;
    free(state);
    if (done) {
      return true;
    }
  }
  return error_prefix(error, "the gig is written, but not playing: ");
}

// The name of the model that plays, if it is not the gig's own and can be loaded again; or null.
static char *loaded_model(const SetupSession *setup, const Gig *gig) {
  char *playing = client_get_text(setup->client, "/status/model", NULL);
  char *folder = path_folder(setup->path);
  const char *own = question_gig_model(gig);
  const bool fell_back = playing && strcmp(playing, "builtin") == 0 && access(own, R_OK) != 0;
  char *path = playing && !fell_back && strcmp(playing, path_name(own)) != 0
                   ? models_find(playing, folder, NULL)
                   : NULL;
  if (!path) {
    free(playing);
    playing = NULL;
  }
  free(path);
  free(folder);
  return playing;
}

// The file is read again last, as it may have been edited while a model loaded.
static bool save(SetupSession *setup, const char *before, const char *after, bool consent,
                 Error *error) {
  if (!gig_writer_check(setup->path, after, error)) {
    return false;
  }
  char *present = gig_writer_read(setup->path, error);
  const bool is_same = text_is_same(present, before);
  free(present);
  if (!is_same) {
    return error_set(error, "%s was edited just now, so it is left alone; choose again",
                     setup->path);
  }
  if (gig_writer_needs_consent(before)) {
    if (!consent) {
      return error_set(error,
                       "%s was edited by hand, so it is left alone until you agree to a change",
                       setup->path);
    }
    char *backup = gig_writer_back_up(setup->path, error);
    if (!backup) {
      return false;
    }
    show_text(setup, "backup", backup);
    free(backup);
  }
  return gig_writer_save(setup->path, before, after, error);
}

// Each page has a setup of its own, and they take turns. Closing the result ends the turn.
static int await_turn(void) {
  char *folder = path_in_state("");
  char *path = path_in_state("setup.lock");
  file_make_folder(folder, NULL);
  const int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock >= 0) {
    flock(lock, LOCK_EX);
  }
  free(path);
  free(folder);
  return lock;
}

bool setup_choose(SetupSession *setup, const char *key, const char *label, bool consent,
                  Error *error) {
  const json_t *question = find(json_object_get(setup->state, "questions"), "key", key);
  const json_t *answer = find(json_object_get(question, "answers"), "label", label);
  if (!answer) {
    return error_set(error, "\"%.80s\" is not on offer now; plug it in, or choose another", label);
  }
  const int turn = await_turn();
  char *before = daemon_plays_gig(setup->client, setup->path, error)
                     ? gig_writer_read(setup->path, error)
                     : NULL;
  Gig *gig = before ? gig_parse(GIG_SECTIONS, before, setup->path, error) : NULL;
  char *after = mem_copy_text(before);
  char *model = gig && strcmp(key, "model") != 0 ? loaded_model(setup, gig) : NULL;
  const bool playing =
      gig && answer_apply(&after, gig, meters_devices(setup->meters), key, answer, error) &&
      (strcmp(after, before) == 0 || save(setup, before, after, consent, error)) &&
      reload(setup, model, error);
  free(model);
  free(after);
  free(before);
  gig_free(gig);
  if (turn >= 0) {
    close(turn);
  }
  setup->next_survey = 0;
  return playing;
}
