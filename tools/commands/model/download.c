// SPDX-License-Identifier: MIT
#include "tools/commands/model/download.h"

#include "base/progress.h"
#include "build_config.h"

#include <curl/curl.h>
#include <strings.h>

enum { MAX_BYTES = 1 << 30, PATIENCE_SECONDS = 30, MAX_REDIRECTS = 8 };

static size_t receive(char *data, size_t size, size_t count, void *context) {
  Bytes *body = context;
  if (body->size + size * count > MAX_BYTES) {
    return 0;
  }
  bytes_put(body, data, size * count);
  return size * count;
}

static int show(void *progress, curl_off_t total, curl_off_t done, curl_off_t to_send,
                curl_off_t sent) {
  (void)to_send;
  (void)sent;
  progress_update(progress, total > 0 ? (double)done / (double)total : 0);
  return 0;
}

bool download(const char *url, Bytes *body, Error *error) {
  CURL *curl = curl_easy_init();
  if (!curl) {
    return error_set(error, "libcurl does not start; install it again");
  }
  Progress progress = progress_start("downloading");
  char cause[CURL_ERROR_SIZE] = "";
  const bool secure = strncasecmp(url, "https:", 6) == 0;
  curl_easy_setopt(curl, CURLOPT_URL, url);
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
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, body);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, show);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &progress);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  const CURLcode result = curl_easy_perform(curl);
  curl_easy_cleanup(curl);
  progress_finish(&progress);
  if (result == CURLE_WRITE_ERROR) {
    return error_set(error, "it is over 1 GiB, which no model is; check the address");
  }
  return result == CURLE_OK ||
         error_set(error,
                   "the download failed (%s); check the network and the address, and try again",
                   cause[0] ? cause : curl_easy_strerror(result));
}
