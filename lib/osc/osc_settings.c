// SPDX-License-Identifier: MIT
#include "osc/osc_settings.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const Setting OSC_FIELDS[] = {
    {"listen", SETTING_TEXT, offsetof(OscSettings, listen), "127.0.0.1",
     .help = "The IPv4 address to answer at; `0.0.0.0` opens every network"},
    {"port", SETTING_INT, offsetof(OscSettings, port), "9770", 1, 65535, .help = "The UDP port"},
    {"allow", SETTING_LIST, offsetof(OscSettings, allow),
     .help = "The only other hosts to obey, such as `192.168.1.20` or `10.0.0.0/24`"},
    {"lease", SETTING_NUMBER, offsetof(OscSettings, lease), "60", 1, 86400,
     .help = "Seconds that a subscription lasts unless it is renewed"},
    {.type = SETTING_LINE, .offset = offsetof(OscSettings, line)},
    {0},
};

static const Setting FIELDS[] = {{"osc", SETTING_GROUP, .fields = OSC_FIELDS}, {0}};

const SettingsSection osc_settings = {FIELDS, sizeof(OscSettings)};

static bool read_host(const char *text, in_addr_t *host) {
  return inet_pton(AF_INET, strcasecmp(text, "localhost") == 0 ? "127.0.0.1" : text, host) == 1;
}

static bool read_network(const char *text, in_addr_t *network, in_addr_t *mask) {
  char host[32];
  const size_t length = strcspn(text, "/");
  snprintf(host, sizeof host, "%.*s", (int)length, text);
  double bits = 32;
  if (!read_host(host, network) || (text[length] && !text_to_number(text + length + 1, &bits)) ||
      bits < 0 || bits > 32 || bits != (int)bits) {
    return false;
  }
  *mask = htonl((uint32_t)(UINT64_C(0xFFFFFFFF00000000) >> (unsigned)bits));
  *network &= *mask;
  return true;
}

bool osc_policy_read(const OscSettings *settings, OscPolicy *policy, int *line, Error *error) {
  *policy = (OscPolicy){.lease = settings->lease, .allowed_count = settings->allow.count};
  policy->place.sin_family = AF_INET;
  policy->place.sin_port = htons((uint16_t)settings->port);
  *line = settings->line;
  const char *listen = settings->listen ? settings->listen : "";
  if (!read_host(listen, &policy->place.sin_addr.s_addr)) {
    return error_set(error,
                     "osc.listen \"%.80s\" is not an IPv4 address; write 127.0.0.1 for this "
                     "computer alone, or 0.0.0.0 for every network",
                     listen);
  }
  if (settings->allow.count > OSC_MAX_ALLOWED) {
    return error_set(error, "osc.allow has over %d items; name networks, such as 10.0.0.0/24",
                     OSC_MAX_ALLOWED);
  }
  const SettingText *items = settings->allow.items;
  for (size_t i = 0; i < settings->allow.count; i++) {
    *line = items[i].line;
    if (!read_network(items[i].text, &policy->allowed[i].network, &policy->allowed[i].mask)) {
      return error_set(error,
                       "osc.allow cannot read \"%.80s\"; write an IPv4 address such as "
                       "192.168.1.20, or a network such as 10.0.0.0/24",
                       items[i].text);
    }
  }
  return true;
}

bool osc_policy_equals(const OscPolicy *one, const OscPolicy *other) {
  return one->lease == other->lease && one->allowed_count == other->allowed_count &&
         memcmp(&one->place, &other->place, sizeof one->place) == 0 &&
         memcmp(one->allowed, other->allowed, sizeof one->allowed) == 0;
}

bool osc_policy_allows(const OscPolicy *policy, struct in_addr host) {
  for (size_t i = 0; i < policy->allowed_count; i++) {
    if ((host.s_addr & policy->allowed[i].mask) == policy->allowed[i].network) {
      return true;
    }
  }
  return policy->allowed_count == 0 || host.s_addr == htonl(INADDR_LOOPBACK) ||
         (host.s_addr != INADDR_ANY && host.s_addr == policy->place.sin_addr.s_addr);
}
