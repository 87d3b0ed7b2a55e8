// SPDX-License-Identifier: MIT
// The two ways in which `livingloop setup` talks. Each returns the exit status. Main thread.
#pragma once

#include "tools/client/setup/setup.h"

/// Asks a person, question by question.
int setup_in_terminal(SetupSession *setup, const ClientOptions *daemon);

/// Serves the panel, as tools/panel/setup_link.h describes, until the standard input ends.
int setup_for_panel(SetupSession *setup);
