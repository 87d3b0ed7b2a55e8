// SPDX-License-Identifier: MIT
// The shape of a gig file: its keys and the line of each. Private to this folder.
#pragma once

#include "base/settings.h"

#include <yaml.h>

enum { OUTLINE_MAX_DEPTH = 16, OUTLINE_MAX_ITEMS = 4096, OUTLINE_MAX_NODES = 65536 };

/// Parses `text`, mends its decimal commas, and checks its keys and nesting against `fields`. On
/// success the caller deletes `document`. On failure `line` says where.
bool outline_load(char *text, const Setting *fields, yaml_document_t *document, int *line,
                  Error *error);

/// The entry for `key` in a mapping, or null. `node` may be null or no mapping.
const yaml_node_pair_t *outline_find(yaml_document_t *document, const yaml_node_t *node,
                                     const char *key);

static inline int outline_line(const yaml_node_t *node) {
  return (int)node->start_mark.line + 1;
}
