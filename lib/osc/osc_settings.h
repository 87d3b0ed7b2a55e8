// SPDX-License-Identifier: MIT
// The gig's `osc` keys, and whom they admit. Not for real-time threads.
#pragma once

#include "base/settings.h"

#include <netinet/in.h>

enum { OSC_DEFAULT_PORT = 9770, OSC_MAX_ALLOWED = 64 };

typedef struct {
  char *listen;
  int port;
  SettingList allow;
  double lease;
  int line;
} OscSettings;

extern const SettingsSection osc_settings;

/// The settings as numbers.
typedef struct {
  double lease; ///< Seconds.
  struct sockaddr_in place;
  size_t allowed_count;
  struct {
    in_addr_t network, mask;
  } allowed[OSC_MAX_ALLOWED];
} OscPolicy;

/// On failure `line` is where the gig is wrong.
bool osc_policy_read(const OscSettings *settings, OscPolicy *policy, int *line, Error *error);

bool osc_policy_equals(const OscPolicy *one, const OscPolicy *other);

/// An empty list admits every host. 127.0.0.1 and the listening address are always admitted, so
/// that no list locks the player out.
bool osc_policy_allows(const OscPolicy *policy, struct in_addr host);

static inline bool osc_is_loopback(struct in_addr host) {
  return ntohl(host.s_addr) >> 24U == IN_LOOPBACKNET;
}
