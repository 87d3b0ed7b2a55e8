// SPDX-License-Identifier: MIT
#include "tools/panel/site.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "tools/panel/invitation.h"
#include "tools/panel/oscquery.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FILE_BYTES = 1 << 20 };

static const char file_prefix[] = "/panel/";
static const char recording_prefix[] = "/recordings/";

static const char *status_text(HttpStatus status) {
  switch (status) {
  case HTTP_OK:
    return "OK";
  case HTTP_NO_CONTENT:
    return "No Content";
  case HTTP_PARTIAL:
    return "Partial Content";
  case HTTP_BAD_RANGE:
    return "Range Not Satisfiable";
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
static void put_head(Bytes *response, HttpStatus status, const char *type, size_t size,
                     const char *more) {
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
                          "%s%s%s\r\n",
                          status, status_text(status), type, size, more,
                          status == HTTP_UNAUTHORIZED ? "WWW-Authenticate: Bearer\r\n" : "",
                          status == HTTP_BAD_METHOD ? "Allow: GET\r\n" : "");
  bytes_put(response, head, strlen(head));
  free(head);
}

static void respond(Bytes *response, HttpStatus status, const char *type, const void *body,
                    size_t size) {
  put_head(response, status, type, size, "");
  bytes_put(response, body, size);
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

// Only a WAV file in the folder that a daemon on this machine records to. -1 if there is none.
static int open_recording(const Site *site, const char *name, size_t *size) {
  const Param *folder = param_find(mirror_table(site->mirror), "/recording/folder");
  const char *ending = strrchr(name, '.');
  if (!folder || !param_value(folder).text || !client_is_local(mirror_client(site->mirror)) ||
      !path_check_name(name, NULL) || !ending || strcmp(ending, ".wav") != 0) {
    return -1;
  }
  char *path = mem_format("%s/%s", param_value(folder).text, name);
  const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
  free(path);
  struct stat status;
  if (fd >= 0 && fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0) {
    *size = (size_t)status.st_size;
    return fd;
  }
  if (fd >= 0) {
    close(fd);
  }
  return -1;
}

// A player seeks with "bytes=FIRST-" or "bytes=FIRST-LAST". Any other range gets the whole file.
static bool read_range(const char *range, size_t *first, size_t *last) {
  static const char unit[] = "bytes=";
  if (strncmp(range, unit, strlen(unit)) != 0 || !isdigit((unsigned char)range[strlen(unit)])) {
    return false;
  }
  char *rest = NULL;
  const size_t from = strtoull(range + strlen(unit), &rest, 10);
  if (*rest++ != '-') {
    return false;
  }
  const size_t to = *rest ? strtoull(rest, &rest, 10) : *last;
  if (*rest) {
    return false;
  }
  *first = from;
  *last = to < *last ? to : *last;
  return true;
}

static HttpBody answer_with_recording(const Site *site, const HttpRequest *request,
                                      Bytes *response) {
  size_t size = 0;
  const int fd = open_recording(site, request->path + strlen(recording_prefix), &size);
  if (fd < 0) {
    refuse(response, HTTP_NOT_FOUND, "There is no such recording on the panel's machine.");
    return (HttpBody){0};
  }
  size_t first = 0;
  size_t last = size - 1;
  const bool is_part = read_range(request->range, &first, &last);
  if (first > last) {
    close(fd);
    refuse(response, HTTP_BAD_RANGE, "The recording is not that long.");
    return (HttpBody){0};
  }
  char *range = is_part ? mem_format("Content-Range: bytes %zu-%zu/%zu\r\n", first, last, size)
                        : mem_copy_text("Accept-Ranges: bytes\r\n");
  put_head(response, is_part ? HTTP_PARTIAL : HTTP_OK, "audio/wav", last - first + 1, range);
  free(range);
  lseek(fd, (off_t)first, SEEK_SET);
  return (HttpBody){fd, last - first + 1};
}

static void answer_with_invitations(const Site *site, Bytes *response) {
  json_t *invitations =
      invitations_new(site->listener, *site->guard->token ? site->guard->token : NULL);
  char *text = json_dumps(invitations, JSON_COMPACT);
  respond(response, HTTP_OK, "application/json", text, strlen(text));
  free(text);
  json_decref(invitations);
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

HttpBody site_answer(const Site *site, const HttpRequest *request, Bytes *response) {
  // The page's files hold nothing of the instrument, and modules are fetched without the token.
  if (strncmp(request->path, file_prefix, strlen(file_prefix)) == 0) {
    if (admits_sender(site, request, response)) {
      answer_with_file(site, request->path + strlen(file_prefix), response);
    }
    return (HttpBody){0};
  }
  if (!site_admits(site, request, response)) {
    return (HttpBody){0};
  }
  if (strncmp(request->path, recording_prefix, strlen(recording_prefix)) == 0) {
    return answer_with_recording(site, request, response);
  }
  const bool navigating = request->wants_page && !request->query[0];
  if (strcmp(request->path, "/") == 0 && (navigating || strcmp(request->query, "HTML") == 0)) {
    answer_with_file(site, "index.html", response);
  } else if (strcmp(request->query, "PHONE") == 0) {
    answer_with_invitations(site, response);
  } else {
    answer_query(site, request, response);
  }
  return (HttpBody){0};
}
