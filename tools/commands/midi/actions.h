// SPDX-License-Identifier: MIT
// What `livingloop midi` can do. Each returns the exit status. Main thread.
#pragma once

#include "tools/client/client.h"

int midi_list(void);

/// Lists the ports, then prints what those that `name` matches send. Null matches all.
int midi_watch(const char *name, double seconds);

/// Takes every idle SoftStep out of hosted mode, or with a `gig`, the one that it hosts.
int midi_release(const char *gig);

/// `words` are an address and how to bind it, as /map/learn takes them.
int midi_learn(const ClientOptions *options, char *const *words, int count, double seconds);
int midi_forget(const ClientOptions *options, const char *address);
