// SPDX-License-Identifier: MIT
#include "map/learn.h"

#include "base/log.h"
#include "base/suggest.h"
#include "map/binding.h"
#include "map/route/route.h"
#include "param/pattern.h"

#include <stdlib.h>
#include <strings.h>

static const double PATIENCE_SECONDS = 60;

static const char *const SWITCH_WORDS[] = {
    [SWITCH_ANY] = "a fader",
    [SWITCH_MOMENTARY] = "a momentary switch",
    [SWITCH_NORMALLY_CLOSED] = "a normally closed switch",
    [SWITCH_ALTERNATING] = "an alternating switch",
    [SWITCH_PRESS_ONLY] = "a press-only switch",
};

typedef struct {
  Binding binding;            ///< `to` is null when nothing is being learned.
  const ConnectionSpec *made; ///< Once the control has moved.
  bool adds;                  ///< Leaves the control's other learned bindings in place.
} Lesson;

struct Learner {
  KeptConnections *kept;
  Param *learn, *learning, *learned, *finding;
  Lesson lesson;
  double deadline;
};

static bool read_option(char *word, Lesson *lesson, Error *error) {
  if (strcasecmp(word, "add") == 0) {
    lesson->adds = true;
    return true;
  }
  char *equals = strchr(word, '=');
  const char *key = equals ? word : "mode";
  if (equals) {
    *equals = '\0';
  }
  const char *keys[32] = {0};
  const Setting *options = BINDING_FIELDS + 2; // All but `from` and `to`.
  for (size_t i = 0; options[i].key; i++) {
    keys[i] = options[i].key;
  }
  const int index = suggest_find(key, keys);
  if (index < 0) {
    char remedy[256];
    suggest_remedy(key, keys, remedy, sizeof remedy);
    return error_set(error, "a binding has no key \"%.80s\"; %s", key, remedy);
  }
  return settings_assign(&options[index], &lesson->binding, equals ? equals + 1 : word, NULL,
                         error);
}

// `ADDRESS [MODE] [add] [KEY=VALUE...]`
static bool read_lesson(const char *text, Lesson *lesson, Error *error) {
  char *words = mem_copy_text(text);
  char *rest = NULL;
  lesson->binding.to = mem_copy_text(strtok_r(words, " \t", &rest));
  bool valid = true;
  for (char *word = NULL; valid && lesson->binding.to && (word = strtok_r(NULL, " \t", &rest));) {
    valid = read_option(word, lesson, error);
  }
  free(words);
  return valid;
}

// Finds what faults it can now, while the player is still at the computer.
static bool check_lesson(Router *router, const Binding *binding, Error *error) {
  ConnectionSpec spec = {.source = {"a control", .remote = true},
                         .target = {binding->to},
                         .gesture = binding->mode >= 0 ? (Gesture)binding->mode
                                    : binding->value || binding->switch_kind != SWITCH_ANY
                                        ? GESTURE_PRESS
                                        : GESTURE_FOLLOW,
                         .switch_kind = (SwitchKind)binding->switch_kind,
                         .value = binding->value,
                         .input = binding->input};
  Expr *trial = binding->expression ? expr_new(binding->expression, error) : NULL;
  const bool compiles = trial || !binding->expression;
  expr_free(trial);
  Pairs pairs;
  return compiles && connection_spec_check(&spec, error) &&
         pairs_find(router, &spec, &pairs, error) &&
         (!binding->curve || connection_parse_curve(binding->curve, &spec.curve, error));
}

static void set_lesson(Learner *learner, Lesson lesson) {
  settings_clear(BINDING_FIELDS, &learner->lesson.binding);
  learner->lesson = lesson;
  learner->deadline = 0;
  param_publish_text(learner->learning, lesson.binding.to);
}

static bool learn(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Learner *learner = context;
  Lesson lesson = {0};
  settings_init(BINDING_FIELDS, &lesson.binding);
  if (!read_lesson(message->text, &lesson, error) ||
      (lesson.binding.to && !check_lesson(learner->kept->router, &lesson.binding, error))) {
    settings_clear(BINDING_FIELDS, &lesson.binding);
    return false;
  }
  if (lesson.binding.to) {
    param_publish_text(learner->learned, "");
    param_publish_text(learner->finding, "");
  }
  set_lesson(learner, lesson);
  return true;
}

static bool cancel(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)message, (void)error;
  set_lesson(context, (Lesson){0});
  return true;
}

static bool names_end(const char *pattern, const ConnectionEnd *end) {
  return end_is_at(end, pattern) || pattern_matches(pattern, end->address);
}

static bool is_named(const void *pattern, const ConnectionSpec *spec) {
  return names_end(pattern, &spec->source) || names_end(pattern, &spec->target);
}

static bool forget(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  return kept_connections_forget(((Learner *)context)->kept, is_named, message->text) ||
         error_set(
             error,
             "nothing learned goes from or to \"%.100s\"; /map/connections lists what there is",
             message->text);
}

static void tell_finding(Learner *learner, const ConnectionSpec *spec, const char *control) {
  char *text = mem_format("%s is %s; the mode is %s", spec->source.address, control,
                          GESTURE_NAMES[spec->gesture]);
  if (strcmp(text, param_value(learner->finding).text) != 0) {
    log_info("%s", text);
    param_publish_text(learner->finding, text);
  }
  free(text);
}

static void hear_router(void *context, RouterEvent event, Connection *connection,
                        const ParamMessage *message) {
  (void)message;
  if (event == CONNECTION_WAS_RECOGNISED) {
    tell_finding(context, &connection->spec, SWITCH_WORDS[connection->spec.switch_kind]);
  }
}

// For a control that need not be watched to know what it is.
static const char *describe(const ConnectionSpec *spec, const Param *control) {
  if (spec->switch_kind != SWITCH_ANY) {
    return SWITCH_WORDS[spec->switch_kind];
  }
  if (has_type(control, PARAM_ACTION)) {
    return SWITCH_WORDS[SWITCH_PRESS_ONLY];
  }
  return is_momentary(control) ? SWITCH_WORDS[SWITCH_MOMENTARY] : "read as a fader";
}

Learner *learner_new(ParamTable *table, KeptConnections *kept) {
  Learner *learner = mem_new(1, sizeof *learner);
  learner->kept = kept;
  learner->learn = param_declare_command(table, "/map/learn", PARAM_TEXT, learn, learner,
                                         "Bind the next control that moves: ADDRESS [MODE] [add] "
                                         "[KEY=VALUE...]");
  param_declare_command(table, "/map/learn_cancel", PARAM_ACTION, cancel, learner,
                        "Stop waiting for a control");
  param_declare_command(table, "/map/forget", PARAM_TEXT, forget, learner,
                        "Remove the learned bindings from or to this address or pattern");
  learner->learning = param_declare_reading(table, "/map/learning", PARAM_TEXT,
                                            "The address that waits for a control, if any");
  learner->learned = param_declare_reading(table, "/map/learned", PARAM_TEXT,
                                           "What was last learned, as SOURCE -> TARGET");
  learner->finding =
      param_declare_reading(table, "/map/learned_switch", PARAM_TEXT,
                            "What a learned control was last found to be, and its mode");
  router_observe(kept->router, hear_router, learner);
  return learner;
}

void learner_free(Learner *learner) {
  router_unobserve(learner->kept->router, hear_router, learner);
  settings_clear(BINDING_FIELDS, &learner->lesson.binding);
  free(learner);
}

bool learner_is_waiting(const Learner *learner) {
  return learner->lesson.binding.to != NULL;
}

void learner_poll(Learner *learner, double now) {
  if (!learner_is_waiting(learner)) {
    return;
  }
  if (learner->deadline == 0) {
    learner->deadline = now + PATIENCE_SECONDS;
  } else if (now > learner->deadline) {
    Error error;
    error_format(&error, "no control moved in %g s; check the controller with `livingloop midi`",
                 PATIENCE_SECONDS);
    param_report_failure(learner->learn, &error);
    set_lesson(learner, (Lesson){0});
  }
}

static bool is_displaced(const void *context, const ConnectionSpec *old) {
  const Lesson *lesson = context;
  const ConnectionSpec *made = lesson->made;
  return old != made && end_is_at(&old->source, made->source.address) &&
         !gestures_can_share(made->gesture, old->gesture) &&
         (!lesson->adds || end_is_at(&old->target, made->target.address));
}

void learner_offer(Learner *learner, const Param *control, double number, double time) {
  if (!learner_is_waiting(learner)) {
    return;
  }
  Binding *binding = &learner->lesson.binding;
  binding->from = mem_copy_text(param_address(control));
  Error error;
  const Connection *made = binding_learn(learner->kept->router, binding, number, &error);
  if (made) {
    learner->lesson.made = &made->spec;
    kept_connections_forget(learner->kept, is_displaced, &learner->lesson);
    char *text = mem_format("%s -> %s", binding->from, binding->to);
    log_info("learned %s", text);
    if (!made->spec.detects_switch) {
      tell_finding(learner, &made->spec, describe(&made->spec, control));
    }
    param_publish_text(learner->learned, text);
    free(text);
  } else {
    param_report_failure(learner->learn, &error);
  }
  router_skip(learner->kept->router, control, number, time);
  set_lesson(learner, (Lesson){0});
}
