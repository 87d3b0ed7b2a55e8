// SPDX-License-Identifier: MIT
#include "tools/panel/site.h"

#include "base/file.h"
#include "base/mem.h"
#include "tools/panel/oscquery.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_FILE_BYTES = 1 << 20 };

static const char file_prefix[] = "/panel/";

static const char *status_text(HttpStatus status) {
  switch (status) {
  case HTTP_OK:
    return "OK";
  case HTTP_NO_CONTENT:
    return "No Content";
  case HTTP_BAD_REQUEST:
    return "Bad Request";
  case HTTP_UNAUTHORIZED:
    return "Unauthorized";
  case HTTP_FORBIDDEN:
    return "Forbidden";
  case HTTP_NOT_FOUND:
    return "Not Found";
  case HTTP_BAD_METHOD:
    return "Method Not Allowed";
  default:
    return "Service Unavailable";
  }
}

// Written by hand because libwebsockets spells headers in lower case, and libossia looks for
// "Content-Length" exactly.
static void respond(Bytes *response, HttpStatus status, const char *type, const void *body,
                    size_t size) {
  char *head = mem_format("HTTP/1.1 %d %s\r\n"
                          "Content-Type: %s\r\n"
                          "Content-Length: %zu\r\n"
                          "Connection: close\r\n"
                          "Cache-Control: no-store\r\n"
                          "Content-Security-Policy: default-src 'self'; base-uri 'none'; "
                          "form-action 'none'; frame-ancestors 'none'\r\n"
                          "Cross-Origin-Resource-Policy: same-origin\r\n"
                          "Referrer-Policy: no-referrer\r\n"
                          "X-Content-Type-Options: nosniff\r\n"
                          "%s%s\r\n",
                          status, status_text(status), type, size,
                          status == HTTP_UNAUTHORIZED ? "WWW-Authenticate: Bearer\r\n" : "",
                          status == HTTP_BAD_METHOD ? "Allow: GET\r\n" : "");
  bytes_put(response, head, strlen(head));
  bytes_put(response, body, size);
  free(head);
}

static bool refuse(Bytes *response, HttpStatus status, const char *reason) {
  char *line = mem_format("%s\n", reason);
  respond(response, status, "text/plain; charset=utf-8", line, strlen(line));
  free(line);
  return false;
}

// Null unless `name` is a plain name of a kind that the page has, so none leads out of its folder.
static const char *media_type(const char *name) {
  static const char *const types[][2] = {
      {".html", "text/html; charset=utf-8"},
      {".js", "text/javascript; charset=utf-8"},
      {".css", "text/css; charset=utf-8"},
      {".svg", "image/svg+xml"},
  };
  const char *ending = name + strspn(name, "abcdefghijklmnopqrstuvwxyz-");
  for (size_t i = 0; i < COUNT_OF(types); i++) {
    if (strcmp(ending, types[i][0]) == 0) {
      return types[i][1];
    }
  }
  return NULL;
}

static void answer_with_file(const Site *site, const char *name, Bytes *response) {
  const char *type = media_type(name);
  char *path = mem_format("%s/%s", site->folder, name);
  Bytes contents = {0};
  if (type && file_read(path, "page", MAX_FILE_BYTES, &contents, NULL)) {
    respond(response, HTTP_OK, type, contents.data, contents.size);
  } else {
    refuse(response, HTTP_NOT_FOUND, "The panel has no such file.");
  }
  free(contents.data);
  free(path);
}

static void answer_query(const Site *site, const HttpRequest *request, Bytes *response) {
  Error error = {0};
  char *text = NULL;
  const HttpStatus status =
      oscquery_answer(site->mirror, request->path, request->query, &text, &error);
  if (status == HTTP_OK || status == HTTP_NO_CONTENT) {
    respond(response, status, "application/json", text, text ? strlen(text) : 0);
  } else {
    refuse(response, status, error.text);
  }
  free(text);
}

static bool admits_sender(const Site *site, const HttpRequest *request, Bytes *response) {
  Error error;
  if (!guard_accepts_site(site->guard, request->host, request->origin, &error)) {
    return refuse(response, HTTP_FORBIDDEN, error.text);
  }
  return request->is_get ||
         refuse(response, HTTP_BAD_METHOD, "The panel answers GET only. Send changes as OSC.");
}

static bool admits_token(const Site *site, const HttpRequest *request, Bytes *response) {
  Error error;
  return guard_accepts_token(site->guard, request->token, &error) ||
         refuse(response, HTTP_UNAUTHORIZED, error.text);
}

bool site_admits(const Site *site, const HttpRequest *request, Bytes *response) {
  return admits_sender(site, request, response) && admits_token(site, request, response);
}

void site_answer(const Site *site, const HttpRequest *request, Bytes *response) {
  // The page's files hold nothing of the instrument, and modules are fetched without the token.
  if (strncmp(request->path, file_prefix, strlen(file_prefix)) == 0) {
    if (admits_sender(site, request, response)) {
      answer_with_file(site, request->path + strlen(file_prefix), response);
    }
    return;
  }
  if (!site_admits(site, request, response)) {
    return;
  }
  const bool navigating = request->wants_page && !request->query[0];
  if (strcmp(request->path, "/") == 0 && (navigating || strcmp(request->query, "HTML") == 0)) {
    answer_with_file(site, "index.html", response);
  } else {
    answer_query(site, request, response);
  }
}
