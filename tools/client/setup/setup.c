// SPDX-License-Identifier: MIT
#include "tools/client/setup/setup.h"

#include "base/clock.h"
#include "base/mem.h"
#include "base/text.h"
#include "instrument/instrument.h"
#include "jack/server.h"
#include "tools/client/daemon_process.h"
#include "tools/client/setup/answers.h"
#include "tools/client/setup/gig_writer.h"
#include "tools/client/setup/questions.h"

#include <stdlib.h>
#include <string.h>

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
  json_object_set_new(setup->state, "needs_consent",
                      json_boolean(gig && gig_writer_needs_consent(setup->path)));
  json_object_set_new(setup->state, "questions",
                      gig ? questions_new(gig, setup->meters) : json_array());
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
static bool reload(const SetupSession *setup, Error *error) {
  bool reloading = client_set(setup->client, "/gig/reload", &(ParamMessage){0}, error);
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

bool setup_choose(SetupSession *setup, const char *key, const char *label, bool consent,
                  Error *error) {
  const json_t *question = find(json_object_get(setup->state, "questions"), "key", key);
  const json_t *answer = find(json_object_get(question, "answers"), "label", label);
  if (!answer) {
    return error_set(error, "\"%.80s\" is not on offer now; plug it in, or choose another", label);
  }
  char *backup = NULL;
  Gig *gig = load_gig(setup, error);
  const bool playing = gig && answer_apply(gig, key, answer, error) &&
                       gig_writer_save(gig, consent, &backup, error) && reload(setup, error);
  if (backup) {
    show_text(setup, "backup", backup);
  }
  free(backup);
  gig_free(gig);
  setup->next_survey = 0;
  return playing;
}
