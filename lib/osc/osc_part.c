// SPDX-License-Identifier: MIT
#include "osc/osc_part.h"

#include "base/mem.h"
#include "osc/osc_values.h"
#include "osc/packet.h"

#include <stdlib.h>
#include <xxhash.h>

typedef struct {
  OscPolicy policy;
  ParamTable *table;
  Param *fingerprint;
  bool stale;
} OscPart;

static void note_change(void *context, ParamEvent event, Param *param,
                        const ParamMessage *message) {
  (void)param, (void)message;
  OscPart *part = context;
  part->stale = part->stale || event == PARAM_WAS_DECLARED || event == PARAM_WAS_RETIRED;
}

static void *open_part(Rig *rig, Error *error) {
  OscPolicy policy;
  int line = 0;
  if (!osc_policy_read(gig_section(rig_gig(rig), &osc_settings), &policy, &line, error)) {
    gig_blame(rig_gig(rig), line, error);
    return NULL;
  }
  OscPart *part = mem_new(1, sizeof *part);
  part->policy = policy;
  part->table = rig_table(rig);
  param_observe(part->table, note_change, part);
  part->fingerprint = param_declare(
      part->table, &(ParamSpec){.address = "/status/namespace",
                                .type = PARAM_INT,
                                .access = PARAM_READ,
                                .help = "A number that changes when addresses come or go"});
  return part;
}

static void close_part(void *context) {
  OscPart *part = context;
  param_unobserve(part->table, note_change, part);
  free(part);
}

// A hash, where a counter would start again with each daemon and mislead its clients.
static uint32_t hash_descriptions(const ParamTable *table) {
  uint32_t hash = 0;
  for (Param *param = NULL; (param = param_next(table, param));) {
    const Bytes description = osc_pack_message("/", osc_new_entry(param_spec(param)));
    hash = XXH32(description.data, description.size, hash);
    free(description.data);
  }
  return hash >> 8U; // Exact even for clients that keep every number as a float.
}

static void poll_part(void *context, double now) {
  (void)now;
  OscPart *part = context;
  if (part->stale) {
    part->stale = false;
    param_publish_number(part->fingerprint, hash_descriptions(part->table));
  }
}

const RigPart osc_part = {.name = "osc", .open = open_part, .close = close_part, .poll = poll_part};

const OscPolicy *osc_policy_of(const Rig *rig) {
  const OscPart *part = rig_part(rig, &osc_part);
  return &part->policy;
}
