// SPDX-License-Identifier: MIT
#include "tools/commands/model/download.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/progress.h"
#include "build_config.h"

#include <curl/curl.h>
#include <errno.h>
#include <fcntl.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <unistd.h>

enum {
  MAX_BYTES = 1 << 30,
  PATIENCE_SECONDS = 30,
  MAX_REDIRECTS = 8,
  MAX_TRIES = 20,
  DIGEST_DIGITS = 64,
  HTTP_PARTIAL = 206,
  HTTP_BAD_RANGE = 416,
};

typedef struct {
  const char *url;
  char *version_path; ///< Holds the host's name for the version of which the file is the start.
  int file;
  off_t size;
  Progress progress;
  CURL *curl;  ///< Of the present try, as are the next three.
  off_t start; ///< The bytes that it did not have to fetch.
  bool flowing;
  Error refusal;     ///< Why `receive` ended it.
  off_t stated_size; ///< 0 and empty until the host states them.
  char stated_digest[DIGEST_DIGITS + 1];
} Download;

typedef enum { TRY_WHOLE, TRY_BROKEN, TRY_WRONG } TryResult;

/// Of the answer to that request, counting redirects from 0, or to the last if -1.
static const char *header(const Download *state, const char *name, int request) {
  struct curl_header *found = NULL;
  const bool has =
      curl_easy_header(state->curl, name, 0, CURLH_HEADER, request, &found) == CURLHE_OK;
  return has ? found->value : NULL;
}

static void note_digest(Download *state, const char *tag) {
  const char *digits = tag ? tag + strspn(tag, "W/\"") : "";
  if (strspn(digits, "0123456789abcdefABCDEF") == DIGEST_DIGITS) {
    memcpy(state->stated_digest, digits, DIGEST_DIGITS);
  }
}

// Hugging Face states both in its redirect. The ETag of the store behind that is another hash.
static void note_statements(Download *state) {
  note_digest(state, header(state, "ETag", 0));
  for (int request = 0; request <= MAX_REDIRECTS; request++) {
    note_digest(state, header(state, "X-Linked-ETag", request));
    const char *size = header(state, "X-Linked-Size", request);
    state->stated_size = size ? strtoll(size, NULL, 10) : state->stated_size;
  }
}

static void start_over(Download *state) {
  state->size = ftruncate(state->file, 0) == 0 ? 0 : state->size;
  state->start = state->size;
}

static long status_of(const Download *state) {
  long status = 0;
  curl_easy_getinfo(state->curl, CURLINFO_RESPONSE_CODE, &status);
  return status;
}

// A host sends the whole file if it has another version by now, or knows no ranges.
static void begin_body(Download *state) {
  if (status_of(state) != HTTP_PARTIAL) {
    start_over(state);
    const char *version = header(state, "ETag", -1);
    version = version && version[0] == '"' ? version : header(state, "Last-Modified", -1);
    file_replace(state->version_path, version ? version : "", version ? strlen(version) : 0, NULL);
  }
  state->flowing = true;
}

static size_t receive(char *data, size_t size, size_t count, void *context) {
  Download *state = context;
  if (!state->flowing) {
    begin_body(state);
  }
  if (state->size + (off_t)(size * count) > MAX_BYTES) {
    start_over(state);
    error_format(&state->refusal, "it is over 1 GiB, which no model is; check the address");
    return 0;
  }
  errno = ENOSPC; // What a short write means.
  const ssize_t written = pwrite(state->file, data, size * count, state->size);
  if (written != (ssize_t)(size * count)) {
    error_format(&state->refusal,
                 "cannot write the download: %s; free some space in the cache folder",
                 strerror(errno));
    return 0;
  }
  state->size += written;
  curl_off_t length = 0;
  curl_easy_getinfo(state->curl, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
  progress_update(&state->progress,
                  length > 0 ? (double)state->size / (double)(state->start + length) : 0);
  return size * count;
}

// The caller frees the headers.
static struct curl_slist *ask_for_the_rest(const Download *state) {
  char *range = mem_format("%lld-", (long long)state->size);
  curl_easy_setopt(state->curl, CURLOPT_RANGE, range);
  char *version = file_read_text(state->version_path, "version", 1024, NULL);
  char *line = mem_format("If-Range: %s", version ? version : "");
  struct curl_slist *headers = version && version[0] ? curl_slist_append(NULL, line) : NULL;
  curl_easy_setopt(state->curl, CURLOPT_HTTPHEADER, headers);
  free(line);
  free(version);
  free(range);
  return headers;
}

static bool transfer(Download *state, Error *error) {
  CURL *curl = state->curl = curl_easy_init();
  if (!curl) {
    return error_set(error, "libcurl does not start; install it again");
  }
  state->start = state->size;
  state->flowing = false;
  char cause[CURL_ERROR_SIZE] = "";
  const bool secure = strncasecmp(state->url, "https:", 6) == 0;
  curl_easy_setopt(curl, CURLOPT_URL, state->url);
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, secure ? "https" : "http,https");
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "livingloop/" BUILD_VERSION);
  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(curl, CURLOPT_MAXREDIRS, (long)MAX_REDIRECTS);
  curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)PATIENCE_SECONDS);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)PATIENCE_SECONDS);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, state);
  struct curl_slist *headers = state->size > 0 ? ask_for_the_rest(state) : NULL;
  const CURLcode result = curl_easy_perform(curl);
  note_statements(state);
  // Nothing lies past the part: it is the whole file, or else the checks will refuse it.
  const bool came = result == CURLE_OK || (state->size > 0 && status_of(state) == HTTP_BAD_RANGE);
  curl_easy_cleanup(curl);
  curl_slist_free_all(headers);
  if (state->refusal.text[0]) {
    return error_set(error, "%s", state->refusal.text);
  }
  if (came && state->size < state->stated_size) {
    snprintf(cause, sizeof cause, "%lld bytes came, and the host states a size of %lld",
             (long long)state->size, (long long)state->stated_size);
  } else if (came) {
    return true;
  }
  return error_set(
      error, "the download failed (%s); check the network and the address, and try again%s",
      cause[0] ? cause : curl_easy_strerror(result), state->size > 0 ? ", which resumes it" : "");
}

static bool has_digest(int file, const char *digits) {
  EVP_MD_CTX *hash = EVP_MD_CTX_new();
  bool hashed = hash && EVP_DigestInit_ex(hash, EVP_sha256(), NULL);
  uint8_t bytes[1 << 16];
  ssize_t count = 0;
  for (off_t at = 0; hashed && (count = pread(file, bytes, sizeof bytes, at)) > 0; at += count) {
    hashed = EVP_DigestUpdate(hash, bytes, (size_t)count);
  }
  hashed = hashed && EVP_DigestFinal_ex(hash, bytes, NULL);
  EVP_MD_CTX_free(hash);
  char own[DIGEST_DIGITS + 1] = "";
  for (size_t i = 0; hashed && i < DIGEST_DIGITS / 2; i++) {
    snprintf(own + 2 * i, 3, "%02x", bytes[i]);
  }
  return strcasecmp(own, digits) == 0;
}

static TryResult try_once(Download *state, Error *error) {
  if (!transfer(state, error)) {
    return TRY_BROKEN;
  }
  const bool sized = state->stated_size <= 0 || state->size == state->stated_size;
  if (sized && (!state->stated_digest[0] || has_digest(state->file, state->stated_digest))) {
    return TRY_WHOLE;
  }
  error_format(error,
               "its %s is not the one that the host states, so it was damaged or replaced on the "
               "way; try again, or from another mirror",
               sized ? "SHA-256" : "size");
  return TRY_WRONG;
}

// Tries again for as long as each try gets further, and from the start if a part was stale.
static bool complete(Download *state, Error *error) {
  for (size_t tries = 0; tries < MAX_TRIES; tries++) {
    const off_t before = state->size;
    const TryResult result = try_once(state, error);
    const bool resumed = state->start > 0;
    if (result == TRY_WRONG) {
      start_over(state);
    }
    const bool hopeful = result == TRY_WRONG ? resumed && tries == 0 : state->size > before;
    if (result == TRY_WHOLE || !hopeful || state->refusal.text[0]) {
      return result == TRY_WHOLE;
    }
  }
  return false;
}

static char *version_path_of(const char *path) {
  return mem_format("%s.version", path);
}

void download_discard(const char *path) {
  char *version_path = version_path_of(path);
  unlink(version_path);
  unlink(path);
  free(version_path);
}

bool download(const char *url, const char *path, Error *error) {
  char *folder = path_folder(path);
  const bool made = file_make_folder(folder, error);
  free(folder);
  const int file = made ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666) : -1;
  if (file < 0) {
    return made &&
           error_set(error, "cannot write %s: %s; check its permissions", path, strerror(errno));
  }
  if (flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(file);
    return error_set(error, "another livingloop is downloading it; wait for that");
  }
  Download state = {url, version_path_of(path), file, lseek(file, 0, SEEK_END),
                    progress_start("downloading")};
  const bool whole = complete(&state, error);
  progress_finish(&state.progress);
  if (!whole && state.size == 0) {
    download_discard(path);
  }
  free(state.version_path);
  close(file);
  return whole;
}
