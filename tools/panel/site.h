// SPDX-License-Identifier: MIT
// What the panel answers over HTTP: the page, its files, recordings and OSCQuery. Main thread.
#pragma once

#include "base/bytes.h"
#include "tools/panel/guard.h"
#include "tools/panel/listener.h"
#include "tools/panel/mirror.h"

/// A request's parts, empty where absent.
typedef struct {
  bool is_get;
  char path[512];
  char query[64]; ///< The first argument that is not the token.
  char token[64];
  char host[300];
  char origin[320];
  char range[64];
  bool wants_page; ///< A browser is navigating here.
} HttpRequest;

/// Borrows everything.
typedef struct {
  const char *folder; ///< Of the page's files.
  const Guard *guard;
  const Mirror *mirror;
  const Listener *listener;
} Site;

/// The rest of a response that is too long for memory: so many bytes from where `fd` stands.
typedef struct {
  int fd; ///< The caller's to close, if `size` is not 0.
  size_t size;
} HttpBody;

/// Appends an HTTP response, which is whole unless the result has a size.
HttpBody site_answer(const Site *site, const HttpRequest *request, Bytes *response);

/// Whether the request may open a WebSocket. If not, appends the response that says why.
bool site_admits(const Site *site, const HttpRequest *request, Bytes *response);
