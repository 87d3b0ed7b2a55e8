// SPDX-License-Identifier: MIT
// The requests that a manager has sent: who is to be asked, and what counts as the answer.
// One thread.
#pragma once

#include "network/bus/outbox.h"
#include "network/manager/overview.h"

enum { PENDING_MAX_REQUESTS = 64 };

typedef enum {
  REQUEST_CONNECT,    ///< SOURCE DESTINATION [@PROPERTY VALUE...]
  REQUEST_MODIFY,     ///< The same.
  REQUEST_DISCONNECT, ///< SOURCE DESTINATION
  REQUEST_RENAME,     ///< OLD NEW
  REQUEST_SAVE,       ///< NAME
  REQUEST_LOAD,       ///< NAME
} RequestKind;

/// Their words in messages and on the command line, null-terminated.
extern const char *const REQUEST_NAMES[];

/// Hears how each request ended: `failure` is null, or says why it was refused or not answered.
typedef void (*ManagerListener)(void *context, const char *failure);

typedef struct {
  RequestKind kind;
  char *router; ///< Null for libmapper.
  char *names[2];
  double deadline;
} PendingRequest;

/// Start from the first four, and end with pending_clear.
typedef struct {
  const Overview *overview;
  Outbox *outbox;
  ManagerListener listener;
  void *context;
  char preferred_router[BUS_MAX_NAME + 1];
  PendingRequest waiting[PENDING_MAX_REQUESTS];
  size_t count;
} PendingRequests;

/// As manager_request.
bool pending_send(PendingRequests *pending, RequestKind kind, const char *router,
                  const char *const *words, size_t count, double now, Error *error);
void pending_hear(PendingRequests *pending, const OscMessage *message);
void pending_expire(PendingRequests *pending, double now);
void pending_clear(PendingRequests *pending);
