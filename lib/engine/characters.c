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

// A pattern reaches its loops one after another, with one time and no poll between them. The first
// loop decides for the rest, so that loops of different characters end up with the same one.
static bool choose_next(void *context, Param *param, const ParamMessage *message, Error *error) {
  Controls *controls = context;
  const LoopParams *params = &controls->loops[param_spec(param)->index];
  const uint32_t bit = 1U << (unsigned)param_spec(param)->index;
  const uint32_t stepped = controls->characters.stepped;
  if (stepped == 0 || stepped & bit || message->time != controls->characters.time) {
    controls->characters.stepped = 0;
    controls->characters.next = character_of(params) % WILD + 1;
    controls->characters.time = message->time;
  }
  controls->characters.stepped |= bit;
  return param_set_number(params->character, controls->characters.next, message->time, error);
}

// Passes a write to `/character` or `/hold` on to every loop.
static bool set_all(void *context, Param *param, const ParamMessage *message, Error *error) {
  const Controls *controls = context;
  bool done = true;
  for (int loop = 0; done && loop < controls->loop_count; loop++) {
    const LoopParams *params = &controls->loops[loop];
    done = param_set_number(param == controls->characters.hold ? params->hold : params->character,
                            message->numbers[0], message->time, error);
  }
  return done;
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
    spec = (ParamSpec){
        .type = PARAM_ACTION,
        .access = PARAM_WRITE,
        .help = "Go on to the next character; the loops of a pattern all take the first one's next",
        .handler = choose_next,
        .context = controls,
        .index = loop};
    param_declare_at(table, &spec, "/loop/%d/next_character", loop + 1);
  }
  controls->characters.character = param_declare(
      table, &(ParamSpec){"/character", PARAM_CHOICE, PARAM_READ | PARAM_WRITE,
                          .initial = character_of(&controls->loops[0]), .choices = NAMES,
                          .help = "The character of all the loops; `custom` while they differ",
                          .handler = set_all, .context = controls});
  controls->characters.hold = param_declare(
      table,
      &(ParamSpec){"/hold", PARAM_BOOL, PARAM_READ | PARAM_WRITE,
                   .help = "Hold all the loops, or let them all live on; on while all are on hold",
                   .handler = set_all, .context = controls});
}

void characters_poll(Controls *controls) {
  int common = character_of(&controls->loops[0]);
  bool all_hold = true;
  for (int loop = 0; loop < controls->loop_count; loop++) {
    const LoopParams *params = &controls->loops[loop];
    const int character = character_of(params);
    param_publish_number(params->character, character);
    common = character == common ? common : CUSTOM;
    all_hold &= control_is_on(params->hold);
  }
  param_publish_number(controls->characters.character, common);
  param_publish_number(controls->characters.hold, all_hold);
  controls->characters.stepped = 0;
}
