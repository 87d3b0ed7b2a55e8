// SPDX-License-Identifier: MIT
// Joining jackd or PipeWire. Each has its own JACK library, which reaches only that server, and a
// process has one of the two. Not for real-time threads.
#pragma once

#include "rig/rig_settings.h"

#include <jack/jack.h>

enum { SERVER_RTKIT_SECONDS = 3 }; ///< PipeWire 1 asks rtkit in the background, within this time.

/// Sets up the JACK library. It changes the environment, so call it before starting a thread.
void server_prepare(void);

/// Null if no server answers. `status` may be null, and means nothing without a client.
jack_client_t *server_join(const char *name, const JackSettings *settings, jack_status_t *status);

/// Closes a client. `shutdown_thread` is the kernel's id of the thread that ran its shutdown
/// callback, or 0 if none has. It may wait for that thread for two seconds.
void server_leave(jack_client_t *client, int shutdown_thread);

/// Whether this process has PipeWire's library.
bool server_is_pipewire(void);

/// Asks PipeWire for the gig's period for as long as the client lasts, unless the environment asks
/// for another. Returns whether it asked.
bool server_ask_for_period(jack_client_t *client, const JackSettings *settings);

/// Whether the other library would be the right one: PipeWire's where it runs and no jackd does, or
/// after that change jackd's again. Never when the player has named a server or chosen the library.
bool server_needs_other_library(const JackSettings *settings);

/// Starts this program afresh in the same process, with the other library. Returns only if it
/// fails.
void server_change_library(Error *error);

/// For a command, before any output: server_prepare, and a fresh start if the server that runs
/// needs the other library.
void server_choose_library(const JackSettings *settings);

/// The real-time priority that a thread has, by the kernel's id; 0 for none, or for the id 0. What
/// PipeWire's library says is only what it wished for.
int server_granted_priority(int thread_id);

/// What a player can do when no server answers, and when the limits allow no real-time priority or
/// no locked memory.
const char *server_absence_remedy(const JackSettings *settings);
const char *server_limits_remedy(void);
