// SPDX-License-Identifier: MIT
#include "engine/characters.h"

#include <math.h>

enum { CUSTOM, PLAIN, STEADY, SONG, AMBIENT, WILD, CHARACTERS };
enum { CHARACTER_CONTROLS = 5 };

static const char *const NAMES[] = {"custom", "plain", "steady", "song", "ambient", "wild", NULL};
// Life, morph, form, coupling and meld. `song` has the defaults.
static const double VALUES[CHARACTERS][CHARACTER_CONTROLS] = {
    [PLAIN] = {0, 0.4, 0.7, 0.5, 0.15},   [STEADY] = {0.3, 0, 1, 0.5, 0},
    [SONG] = {0.5, 0.4, 0.7, 0.5, 0.15},  [AMBIENT] = {0.6, 0.7, 0.3, 0.25, 0.6},
    [WILD] = {0.85, 0.85, 0, 0.75, 0.85},
};

static Param *control_of(const LoopParams *params, int which) {
  Param *const all[CHARACTER_CONTROLS] = {params->life, params->morph, params->form,
                                          params->coupling, params->meld};
  return all[which];
}

static int character_of(const LoopParams *params) {
  for (int character = PLAIN; character < CHARACTERS; character++) {
    bool same = true;
    for (int i = 0; i < CHARACTER_CONTROLS; i++) {
      same &= fabs(param_load(control_of(params, i)) - VALUES[character][i]) < 0.004;
    }
    if (same) {
      return character;
    }
  }
  return CUSTOM;
}

// Choosing `custom` leaves the controls as they are.
static bool choose(void *context, Param *param, const ParamMessage *message, Error *error) {
  const LoopParams *params = &((const Controls *)context)->loops[param_spec(param)->index];
  const int character = (int)message->numbers[0];
  bool done = true;
  for (int i = 0; done && character != CUSTOM && i < CHARACTER_CONTROLS; i++) {
    done = param_set_number(control_of(params, i), VALUES[character][i], message->time, error);
  }
  return done;
}

static bool choose_next(void *context, Param *param, const ParamMessage *message, Error *error) {
  const LoopParams *params = &((const Controls *)context)->loops[param_spec(param)->index];
  return param_set_number(params->character, character_of(params) % WILD + 1, message->time, error);
}

void characters_declare(ParamTable *table, Controls *controls) {
  for (int loop = 0; loop < controls->loop_count; loop++) {
    ParamSpec spec = {.type = PARAM_CHOICE,
                      .access = PARAM_READ | PARAM_WRITE,
                      .initial = character_of(&controls->loops[loop]),
                      .choices = NAMES,
                      .help = "Sets life, morph, form, coupling and meld together",
                      .handler = choose,
                      .context = controls,
                      .index = loop};
    controls->loops[loop].character =
        param_declare_at(table, &spec, "/loop/%d/character", loop + 1);
    spec = (ParamSpec){.type = PARAM_ACTION,
                       .access = PARAM_WRITE,
                       .help = "Go on to the next character, and from the last to the first",
                       .handler = choose_next,
                       .context = controls,
                       .index = loop};
    param_declare_at(table, &spec, "/loop/%d/next_character", loop + 1);
  }
}

void characters_poll(const Controls *controls) {
  for (const LoopParams *params = controls->loops; params < controls->loops + controls->loop_count;
       params++) {
    param_publish_number(params->character, character_of(params));
  }
}
