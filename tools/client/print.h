// SPDX-License-Identifier: MIT
// Values as the commands print them. One thread.
#pragma once

#include "param/param.h"

/// A text as it is, or numbers with spaces between. The caller frees it.
char *print_format_value(const ParamMessage *value);

/// What an address takes or gives, such as "0 to 4" or "loop, once". The caller frees it.
char *print_format_values(const ParamSpec *spec);

/// "action", "reading", "command" if it can only be set, "control", or "stored" if scenes keep it.
const char *print_access(const ParamSpec *spec);

/// `ADDRESS VALUE` on one line, as an events file has it after the time. The caller frees it.
char *print_format_line(const char *address, const ParamMessage *value);
