// SPDX-License-Identifier: MIT
#include "map/learn.h"

#include "base/bytes.h"
#include "base/log.h"
#include "base/suggest.h"
#include "map/binding.h"
#include "map/route/route.h"
#include "param/pattern.h"

#include <stdlib.h>
#include <strings.h>

static const double PATIENCE_SECONDS = 60;
// After a control is first taken for a switch, a moving pedal has shown a third value by then.
static const double TRIAL_SECONDS = 0.3;

// The words of a lesson that are no key of a binding, in the order of their bits.
static const char *const FLAG_WORDS[] = {"add", "again", "only", "switch", "unused", NULL};
enum { ADDS = 1, AGAIN = 2, IS_ONLY = 4, WANTS_SWITCH = 8, WANTS_UNUSED = 16 };

static const char *const SWITCH_WORDS[] = {
    [SWITCH_ANY] = "a fader",
    [SWITCH_MOMENTARY] = "a momentary switch",
    [SWITCH_NORMALLY_CLOSED] = "a normally closed switch",
    [SWITCH_ALTERNATING] = "an alternating switch",
    [SWITCH_PRESS_ONLY] = "a press-only switch",
};

typedef struct {
  Binding binding; ///< `to` is null when nothing is being learned.
  unsigned flags;
} Lesson;

// The latest lesson that was learned, for as long as it can be amended.
typedef struct {
  Lesson lesson;
  const Param *control; ///< Null if there is none.
  double number;        ///< What the control first sent.
  Connection *made;     ///< Null once it has gone.
  json_t *before, *after;
  double trial_end; ///< 0 until a kind of switch is found.
} LastLesson;

struct Learner {
  KeptConnections *kept;
  Param *learn, *learning, *learned, *finding, *displaced;
  Lesson lesson;
  LastLesson last;
  const Param *fader; ///< A control that was found to be no switch during this lesson.
  double deadline;
};

// A new binding, with the targets of those that it has displaced so far.
typedef struct {
  const ConnectionSpec *made;
  unsigned flags;
  Bytes *names;
} Displacement;

static bool read_option(char *word, Lesson *lesson, Error *error) {
  const int flag = suggest_find(word, FLAG_WORDS);
  if (flag >= 0) {
    lesson->flags |= 1U << (unsigned)flag;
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

// `ADDRESS [MODE] [FLAG...] [KEY=VALUE...]`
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

static void tell(Learner *learner, char *finding) {
  if (strcmp(finding, param_value(learner->finding).text) != 0) {
    log_info("%s", finding);
    param_publish_text(learner->finding, finding);
  }
  free(finding);
}

static void tell_finding(Learner *learner, const ConnectionSpec *spec, const char *control) {
  tell(learner, mem_format("%s is %s; the mode is %s", spec->source.address, control,
                           GESTURE_NAMES[spec->gesture]));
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

static bool is_displaced(const void *context, const ConnectionSpec *old) {
  const Displacement *displacement = context;
  const ConnectionSpec *made = displacement->made;
  const bool same_control = end_is_at(&old->source, made->source.address);
  const bool same_target = end_is_at(&old->target, made->target.address);
  const bool displaced =
      old != made && (same_control ? !gestures_can_share(made->gesture, old->gesture) &&
                                         (!(displacement->flags & ADDS) || same_target)
                                   : same_target && displacement->flags & IS_ONLY);
  if (displaced && !(same_control && same_target)) {
    const char *name = same_control ? old->target.address : old->source.address;
    bytes_put(displacement->names, ", ", displacement->names->size > 0 ? 2 : 0);
    bytes_put(displacement->names, name, strlen(name));
  }
  return displaced;
}

static void drop_last(Learner *learner) {
  LastLesson *last = &learner->last;
  if (last->made) {
    last->made->is_on_trial = false;
  }
  settings_clear(BINDING_FIELDS, &last->lesson.binding);
  json_decref(last->before);
  json_decref(last->after);
  *last = (LastLesson){0};
}

// Takes over the lesson if it succeeds.
static bool bind(Learner *learner, Lesson *lesson, const Param *control, double number,
                 Error *error) {
  Binding *binding = &lesson->binding;
  free(binding->from);
  binding->from = mem_copy_text(param_address(control));
  json_t *before = kept_connections_state(learner->kept);
  Connection *made = binding_learn(learner->kept->router, binding, number, error);
  if (!made) {
    json_decref(before);
    return false;
  }
  Bytes names = {0};
  kept_connections_forget(learner->kept, is_displaced,
                          &(Displacement){&made->spec, lesson->flags, &names});
  bytes_put(&names, "", 1);
  param_publish_text(learner->displaced, (const char *)names.data);
  free(names.data);
  drop_last(learner);
  learner->last =
      (LastLesson){*lesson, control, number, made, before, kept_connections_state(learner->kept)};
  made->is_on_trial =
      lesson->flags & WANTS_SWITCH && made->spec.detects_switch && !is_momentary(control);
  char *text = mem_format("%s -> %s", binding->from, binding->to);
  *lesson = (Lesson){0};
  log_info("learned %s", text);
  if (!made->spec.detects_switch) {
    tell_finding(learner, &made->spec, describe(&made->spec, control));
  }
  param_emit(learner->learned, &(ParamMessage){.text = text});
  free(text);
  return true;
}

// Takes the last lesson back, which restores what it displaced, and binds its control anew.
static bool learn_again(Learner *learner, Lesson *lesson, Error *error) {
  const LastLesson *last = &learner->last;
  if (!last->made) {
    return error_set(error, "nothing was just learned; leave out `again`, and move the control");
  }
  const SwitchKind kind = last->made->spec.switch_kind;
  if (lesson->binding.switch_kind == SWITCH_ANY && !switch_has_release(kind)) {
    lesson->binding.switch_kind = (int)kind;
  }
  if (!check_lesson(learner->kept->router, &lesson->binding, error)) {
    return false;
  }
  kept_connections_revert(learner->kept, last->before, last->after);
  param_publish_text(learner->finding, "");
  if (bind(learner, lesson, last->control, last->number, error)) {
    if (last->made->spec.detects_switch) { // The switch will not be pressed to show its kind.
      tell_finding(learner, &last->made->spec, SWITCH_WORDS[last->made->spec.switch_kind]);
    }
    return true;
  }
  kept_connections_revert(learner->kept, last->after, last->before);
  return false;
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
  if (lesson.binding.to && lesson.flags & AGAIN) {
    const bool learned = learn_again(learner, &lesson, error);
    settings_clear(BINDING_FIELDS, &lesson.binding);
    set_lesson(learner, (Lesson){0});
    return learned;
  }
  learner->fader = NULL;
  if (lesson.binding.to) {
    param_publish_text(learner->displaced, "");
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

// `ADDRESS`, or `SOURCE TARGET`.
static bool is_named(const void *words, const ConnectionSpec *spec) {
  const char *space = strchr(words, ' ');
  if (!space) {
    return names_end(words, &spec->source) || names_end(words, &spec->target);
  }
  char *source = mem_format("%.*s", (int)(space - (const char *)words), (const char *)words);
  const bool named = names_end(source, &spec->source) && names_end(space + 1, &spec->target);
  free(source);
  return named;
}

static bool forget(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  return kept_connections_forget(((Learner *)context)->kept, is_named, message->text) ||
         error_set(
             error,
             "nothing learned goes from or to \"%.100s\"; /map/connections lists what there is",
             message->text);
}

static void hear_router(void *context, RouterEvent event, Connection *connection,
                        const ParamMessage *message) {
  (void)message;
  Learner *learner = context;
  const bool is_last = connection == learner->last.made;
  if (event == CONNECTION_IS_GOING && is_last) {
    learner->last.made = NULL;
  } else if (event == CONNECTION_WAS_RECOGNISED && is_last && connection->is_on_trial) {
    learner->last.trial_end = connection->router->now + TRIAL_SECONDS;
  } else if (event == CONNECTION_WAS_RECOGNISED) {
    tell_finding(learner, &connection->spec, SWITCH_WORDS[connection->spec.switch_kind]);
  }
}

Learner *learner_new(ParamTable *table, KeptConnections *kept) {
  Learner *learner = mem_new(1, sizeof *learner);
  learner->kept = kept;
  learner->learn = param_declare_command(table, "/map/learn", PARAM_TEXT, learn, learner,
                                         "Bind the next control that moves: ADDRESS [MODE] [add] "
                                         "[again] [only] [switch] [unused] [KEY=VALUE...]");
  param_declare_command(table, "/map/learn_cancel", PARAM_ACTION, cancel, learner,
                        "Stop waiting for a control");
  param_declare_command(
      table, "/map/forget", PARAM_TEXT, forget, learner,
      "Remove the learned bindings from or to an address or pattern, or between two");
  learner->learning = param_declare_reading(table, "/map/learning", PARAM_TEXT,
                                            "The address that waits for a control, if any");
  learner->learned = param_declare_reading(table, "/map/learned", PARAM_TEXT,
                                           "What was last learned, as SOURCE -> TARGET");
  learner->finding =
      param_declare_reading(table, "/map/learned_switch", PARAM_TEXT,
                            "What a learned control was last found to be, and its mode");
  learner->displaced = param_declare_reading(table, "/map/displaced", PARAM_TEXT,
                                             "The bindings that the last one learned has replaced");
  router_observe(kept->router, hear_router, learner);
  return learner;
}

void learner_free(Learner *learner) {
  drop_last(learner);
  router_unobserve(learner->kept->router, hear_router, learner);
  settings_clear(BINDING_FIELDS, &learner->lesson.binding);
  free(learner);
}

bool learner_is_waiting(const Learner *learner) {
  return learner->lesson.binding.to != NULL;
}

// A fader that was taken for the wanted switch is unbound, and the wait for a switch goes on.
static void follow_trial(Learner *learner, double now) {
  LastLesson *last = &learner->last;
  if (!last->made || !last->made->is_on_trial || last->trial_end == 0) {
    return;
  }
  const ConnectionSpec *spec = &last->made->spec;
  if (spec->switch_kind != SWITCH_ANY && now >= last->trial_end) {
    last->made->is_on_trial = false;
    tell_finding(learner, spec, SWITCH_WORDS[spec->switch_kind]);
  } else if (spec->switch_kind == SWITCH_ANY) {
    kept_connections_revert(learner->kept, last->before, last->after);
    learner->fader = last->control;
    param_publish_text(learner->learned, "");
    param_publish_text(learner->displaced, "");
    tell(learner, mem_format("%s is a fader; press a switch", param_address(last->control)));
    set_lesson(learner, last->lesson);
    last->lesson = (Lesson){0};
    drop_last(learner);
  }
}

void learner_poll(Learner *learner, double now) {
  follow_trial(learner, now);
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

// The target of a learned binding from `control`, other than the lesson's own; or null.
static const char *present_job(const Learner *learner, const Param *control) {
  for (Connection *each = NULL; (each = router_next(learner->kept->router, each));) {
    if (each->spec.owner == OWNER_LEARNED &&
        end_is_at(&each->spec.source, param_address(control)) &&
        !end_is_at(&each->spec.target, learner->lesson.binding.to)) {
      return each->spec.target.address;
    }
  }
  return NULL;
}

void learner_offer(Learner *learner, const Param *control, double number, double time) {
  if (!learner_is_waiting(learner) || control == learner->fader) {
    return;
  }
  const char *job = learner->lesson.flags & WANTS_UNUSED ? present_job(learner, control) : NULL;
  if (job) {
    tell(learner, mem_format("%s works %s already; press another", param_address(control), job));
    return;
  }
  param_publish_text(learner->finding, "");
  Error error;
  if (!bind(learner, &learner->lesson, control, number, &error)) {
    param_report_failure(learner->learn, &error);
  }
  router_skip(learner->kept->router, control, number, time);
  set_lesson(learner, (Lesson){0});
}
