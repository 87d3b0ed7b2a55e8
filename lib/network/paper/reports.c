// SPDX-License-Identifier: MIT
// What the router says of its connections on the bus, and what it asks the bus for their sake.
#include "network/member_state.h"
#include "network/properties.h"

#include <ctype.h>
#include <stdlib.h>

static lo_message write_ends(const Member *member, const ConnectionSpec *spec) {
  return message_add(NULL, "ss", namespace_name(member, &spec->source).text,
                     namespace_name(member, &spec->target).text);
}

void reports_tell_ends(Member *member, const char *verb, const ConnectionSpec *spec) {
  member_tell(member, member->identity.router_name, verb, write_ends(member, spec));
}

void reports_tell(Member *member, const char *verb, const Connection *connection, unsigned which) {
  ConnectionSpec spec = *connection_spec(connection);
  spec.source.range = namespace_range(member, &spec.source);
  spec.target.range = namespace_range(member, &spec.target);
  lo_message draft = write_ends(member, &spec);
  properties_write(draft, &spec, which);
  if (spec.owner != OWNER_NETWORK) {
    message_add(draft, "ss", "@owner", OWNER_NAMES[spec.owner]);
  }
  member_tell(member, member->identity.router_name, verb, draft);
}

static void tell_calibration(Member *member, const Connection *connection) {
  const ConnectionSpec *spec = connection_spec(connection);
  double slope = 0;
  double offset = 0;
  connection_line(connection, &slope, &offset);
  char *line = properties_line(spec, slope, offset);
  member_tell(member, member->identity.router_name, "modified",
              message_add(write_ends(member, spec), "ss", "@scaling", line));
  free(line);
}

void reports_hear_router(Member *member, RouterEvent event, const Connection *connection) {
  const ConnectionSpec *spec = connection_spec(connection);
  if (event == CONNECTION_WAS_MADE) {
    reports_tell(member, "connected", connection, properties_notable(spec));
  } else if (event == CONNECTION_IS_GOING) {
    reports_tell_ends(member, "disconnected", spec);
  } else if (event == CONNECTION_WAS_MODIFIED && member->reported) {
    reports_tell(member, "modified", connection, member->reported);
  } else if (event == CONNECTION_WAS_CALIBRATED &&
             spec->source.range.from != spec->source.range.to) {
    tell_calibration(member, connection);
  }
}

static bool fill_range(const Member *member, ConnectionEnd *end) {
  if (!end->remote || end->range.given) {
    return false;
  }
  end->range = namespace_range(member, end);
  return end->range.given;
}

bool reports_fill_ranges(const Member *member, ConnectionSpec *spec) {
  const bool source = !spec->calibrating && fill_range(member, &spec->source);
  return fill_range(member, &spec->target) || source;
}

static void look_for(Member *member, const ConnectionEnd *end) {
  if (!end->remote || name_is_libmapper(end->address)) {
    return;
  }
  Device *device = directory_device(&member->directory, end->address);
  if (device && device->contact.asked == 0) {
    device->contact.asked = member->now;
    member_tell(member, device->name, "namespace", NULL);
  } else if (!device &&
             isdigit((unsigned char)end->address[name_device_length(end->address) - 1])) {
    member_ask_who(member);
  }
}

void reports_review(Member *member) {
  for (Connection *each = NULL; (each = router_next(member->router, each));) {
    ConnectionSpec spec = *connection_spec(each);
    if (spec.owner != OWNER_NETWORK) {
      continue;
    }
    look_for(member, &spec.source);
    look_for(member, &spec.target);
    if (reports_fill_ranges(member, &spec)) {
      member->reported = spec.scaling == SCALING_LINEAR ? PROPERTY_SCALING : 0;
      router_modify(member->router, each, &spec, NULL);
      member->reported = PROPERTY_ALL;
    }
  }
}
