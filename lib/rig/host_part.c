// SPDX-License-Identifier: MIT
#include "rig/host_part.h"

#include "base/log.h"
#include "base/mem.h"

#include <stdlib.h>

static bool pass_to_daemon(void *context, Param *param, const ParamMessage *message, Error *error) {
  const Host *host = context;
  return host->handler ? host->handler(host->context, param, message, error)
                       : error_set(error, "only a running daemon can do that; leave it out here");
}

static Param *declare_reading(Rig *rig, const char *address, ParamType type, const char *unit,
                              const char *help) {
  static const char *const jack_states[] = {"waiting", "running", NULL};
  return param_declare(rig_table(rig),
                       &(ParamSpec){.address = address,
                                    .type = type,
                                    .access = PARAM_READ,
                                    .choices = type == PARAM_CHOICE ? jack_states : NULL,
                                    .unit = unit,
                                    .help = help});
}

static Param *declare_command(Rig *rig, Host *host, const char *address, ParamType type,
                              const char *help) {
  return param_declare(rig_table(rig), &(ParamSpec){.address = address,
                                                    .type = type,
                                                    .access = PARAM_WRITE,
                                                    .help = help,
                                                    .handler = pass_to_daemon,
                                                    .context = host});
}

static void *open_host(Rig *rig, Error *error) {
  (void)error;
  Host *host = mem_new(1, sizeof *host);
  host->jack = declare_reading(rig, "/status/jack", PARAM_CHOICE, NULL,
                               "Whether the daemon is playing on a JACK server");
  host->xruns = declare_reading(rig, "/status/xruns", PARAM_INT, NULL,
                                "JACK's xruns since the daemon started");
  host->sample_rate =
      declare_reading(rig, "/status/sample_rate", PARAM_INT, "Hz", "JACK's sample rate");
  host->period = declare_reading(rig, "/status/period", PARAM_INT, "frames", "JACK's period");
  host->realtime = declare_reading(rig, "/status/realtime", PARAM_BOOL, NULL,
                                   "Whether the loops are computed at real-time priority");
  static const char *const wired[HOST_WIRED_PORTS][2] = {
      {"/status/port/in_1", "The ports that feed `in_1`, by their real names, or `not connected`"},
      {"/status/port/in_2", "The ports that feed `in_2`, or `not connected`"},
      {"/status/port/out_l", "The ports that `out_L` feeds, or `not connected`"},
      {"/status/port/out_r", "The ports that `out_R` feeds, or `not connected`"}};
  for (size_t i = 0; i < HOST_WIRED_PORTS; i++) {
    host->wired[i] = declare_reading(rig, wired[i][0], PARAM_TEXT, NULL, wired[i][1]);
  }
  char *gig = gig_path(rig_gig(rig)) ? realpath(gig_path(rig_gig(rig)), NULL) : NULL;
  param_publish_text(
      declare_reading(rig, "/status/gig", PARAM_TEXT, NULL, "The gig's file, if there is one"),
      gig);
  free(gig);
  host->reloading =
      declare_reading(rig, "/status/reloading", PARAM_BOOL, NULL, "A gig or model is being loaded");
  host->warnings =
      declare_reading(rig, "/status/warnings", PARAM_TEXT, NULL,
                      "What is wrong and what to do about it, a line each, the newest first");
  host->reload = declare_command(rig, host, "/gig/reload", PARAM_ACTION,
                                 "Read the gig file again, keeping the loops");
  host->load_model =
      declare_command(rig, host, "/model/load", PARAM_TEXT,
                      "Change to `builtin` or to the model of this name, keeping the loops");
  if (rig_options(rig)->live) {
    host->clipping[0] = param_find(rig_table(rig), "/input/1/clipping");
    host->clipping[1] = param_find(rig_table(rig), "/input/2/clipping");
  }
  return host;
}

// A file that is rendered may well reach full scale, so only a live rig has these.
static void warn_of_clipping(const Host *host) {
  static const char *const TOPICS[] = {"clipping/1", "clipping/2"};
  for (size_t i = 0; i < COUNT_OF(host->clipping); i++) {
    if (host->clipping[i] && param_load(host->clipping[i]) != 0) {
      log_standing(TOPICS[i], "input %zu is clipping; turn down its gain on the audio interface",
                   i + 1);
    } else if (host->clipping[i]) {
      log_withdraw(TOPICS[i]);
    }
  }
}

static void poll_host(void *part, double now) {
  Host *host = part;
  warn_of_clipping(host);
  log_poll(now);
  const unsigned long revision = log_warnings_revision();
  if (revision != host->warnings_revision) {
    host->warnings_revision = revision;
    char *text = log_warnings();
    param_publish_text(host->warnings, text);
    free(text);
  }
}

const RigPart host_part = {.name = "host", .open = open_host, .close = free, .poll = poll_host};
