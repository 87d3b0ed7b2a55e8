// SPDX-License-Identifier: MIT
#include "tools/panel/invitation.h"

#include "base/mem.h"

#include <qrencode.h>
#include <stdlib.h>

enum { QUIET = 4 }; // Light squares around a code, which a reader needs.

static json_t *rows_of(const QRcode *code) {
  const size_t size = (size_t)code->width;
  json_t *rows = json_array();
  char *row = mem_new(size + 1, 1);
  for (size_t y = 0; y < size; y++) {
    for (size_t x = 0; x < size; x++) {
      row[x] = code->data[y * size + x] & 1U ? '#' : '.';
    }
    json_array_append_new(rows, json_string(row));
  }
  free(row);
  return rows;
}

json_t *invitations_new(const Listener *listener, const char *token) {
  json_t *invitations = json_array();
  json_t *urls = listener_urls(listener, token, false);
  for (size_t i = 0; i < json_array_size(urls); i++) {
    const char *url = json_string_value(json_array_get(urls, i));
    QRcode *code = QRcode_encodeString(url, 0, QR_ECLEVEL_L, QR_MODE_8, 1);
    if (code) {
      json_array_append_new(invitations, json_pack("{ssso}", "url", url, "rows", rows_of(code)));
      QRcode_free(code);
    }
  }
  json_decref(urls);
  return invitations;
}

static bool is_dark(const json_t *rows, int x, int y) {
  const int size = (int)json_array_size(rows);
  return x >= 0 && y >= 0 && x < size && y < size &&
         json_string_value(json_array_get(rows, (size_t)y))[x] == '#';
}

// Two rows to a line, and black on white whatever the terminal's own colours are.
void invitations_draw(const json_t *invitations, FILE *stream) {
  static const char *const BLOCKS[] = {" ", "▀", "▄", "█"};
  for (size_t i = 0; i < json_array_size(invitations); i++) {
    const json_t *invitation = json_array_get(invitations, i);
    const json_t *rows = json_object_get(invitation, "rows");
    const int end = (int)json_array_size(rows) + QUIET;
    fprintf(stream, "\nFor a phone, %s\n", json_string_value(json_object_get(invitation, "url")));
    for (int y = -QUIET; y < end; y += 2) {
      fputs("\033[30;107m", stream);
      for (int x = -QUIET; x < end; x++) {
        fputs(BLOCKS[is_dark(rows, x, y) + 2 * is_dark(rows, x, y + 1)], stream);
      }
      fputs("\033[0m\n", stream);
    }
  }
  fflush(stream);
}
