// SPDX-License-Identifier: MIT
#include "network/paper/reports.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

static lo_message write_ends(const Reports *reports, const ConnectionSpec *spec) {
  const char *own = reports->node->identity.name;
  return draft_add(NULL, "ss", full_name(spec->source.remote ? "" : own, spec->source.address).text,
                   full_name(spec->target.remote ? "" : own, spec->target.address).text);
}

void reports_tell(Reports *reports, const char *verb, lo_message draft) {
  announcer_tell(reports->announcer, reports->node->identity.router_name, verb, draft);
}

static lo_message write_connection(const Reports *reports, ConnectionSpec spec, unsigned which) {
  spec.source.range = node_range(reports->node, &spec.source);
  spec.target.range = node_range(reports->node, &spec.target);
  lo_message draft = write_ends(reports, &spec);
  properties_write(draft, &spec, which);
  return spec.owner == OWNER_NETWORK ? draft
                                     : draft_add(draft, "ss", "@owner", OWNER_NAMES[spec.owner]);
}

void reports_tell_made(Reports *reports, const Connection *connection) {
  const ConnectionSpec *spec = connection_spec(connection);
  reports_tell(reports, spec->owner == OWNER_NETWORK ? "connected" : "bound",
               write_connection(reports, *spec, properties_notable(spec)));
}

void reports_tell_gone(Reports *reports, const Connection *connection) {
  reports_tell(reports, "disconnected", write_ends(reports, connection_spec(connection)));
}

// In the paper's form: `(x-32)*0.00345+100`.
static void tell_calibration(Reports *reports, const Connection *connection) {
  const ConnectionSpec *spec = connection_spec(connection);
  double slope = 0;
  double offset = 0;
  connection_line(connection, &slope, &offset);
  const double start = spec->source.range.from;
  double base = offset + start * slope;
  base = fabs(base) < 1e-12 * fabs(offset) ? 0 : base; // What rounding leaves of a zero.
  char line[64];
  snprintf(line, sizeof line, "(x%c%.7g)*%.7g%+.7g", start < 0 ? '+' : '-', fabs(start), slope,
           base);
  reports_tell(reports, "modified", draft_add(write_ends(reports, spec), "ss", "@scaling", line));
}

void reports_hear_router(Reports *reports, RouterEvent event, const Connection *connection) {
  const ConnectionSpec *spec = connection_spec(connection);
  if (event == CONNECTION_WAS_MADE) {
    reports_tell_made(reports, connection);
  } else if (event == CONNECTION_IS_GOING) {
    reports_tell_gone(reports, connection);
  } else if (event == CONNECTION_WAS_MODIFIED && reports->modified) {
    reports_tell(reports, "modified", write_connection(reports, *spec, reports->modified));
  } else if (event == CONNECTION_WAS_CALIBRATED &&
             spec->source.range.from != spec->source.range.to) {
    tell_calibration(reports, connection);
  }
}

bool reports_modify(Reports *reports, Connection *connection, const ConnectionSpec *spec,
                    unsigned which, Error *error) {
  reports->modified = which;
  const bool changed = router_modify(reports->node->router, connection, spec, error);
  reports->modified = PROPERTY_ALL;
  return changed;
}

static bool fill_range(const Reports *reports, ConnectionEnd *end) {
  if (!end->remote || end->range.given) {
    return false;
  }
  end->range = node_range(reports->node, end);
  return end->range.given;
}

bool reports_fill_ranges(const Reports *reports, ConnectionSpec *spec) {
  const bool source = !spec->calibrating && fill_range(reports, &spec->source);
  return fill_range(reports, &spec->target) || source;
}

static void look_for(Reports *reports, const ConnectionEnd *end) {
  if (!end->remote || name_is_libmapper(end->address)) {
    return;
  }
  Device *device = directory_device(&reports->node->directory, end->address);
  if (device && device->contact.asked == 0) {
    device->contact.asked = reports->node->now;
    announcer_tell(reports->announcer, device->name, "namespace", NULL);
  } else if (!device &&
             isdigit((unsigned char)end->address[name_device_length(end->address) - 1])) {
    announcer_ask_who(reports->announcer);
  }
}

void reports_review(Reports *reports) {
  for (Connection *each = NULL; (each = router_next(reports->node->router, each));) {
    ConnectionSpec spec = *connection_spec(each);
    if (spec.owner != OWNER_NETWORK) {
      continue;
    }
    look_for(reports, &spec.source);
    look_for(reports, &spec.target);
    if (reports_fill_ranges(reports, &spec)) {
      reports_modify(reports, each, &spec, spec.scaling == SCALING_LINEAR ? PROPERTY_SCALING : 0,
                     NULL);
    }
  }
}
