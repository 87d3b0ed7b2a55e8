// SPDX-License-Identifier: MIT
#include "gig/yaml_settings.h"

#include "base/mem.h"
#include "base/text.h"
#include "gig/outline.h"

#include <cyaml/cyaml.h>
#include <stdlib.h>
#include <string.h>

// What libcyaml makes of a mapping is an array of these, one for each Setting.
typedef struct {
  void *pointer; ///< To text, a mapping, or a list's items; null if left out.
  uint32_t count;
} LoadedValue;

// The allocations behind one schema.
typedef struct {
  void **blocks;
  size_t count;
} Pool;

typedef struct {
  yaml_document_t document;
  const char *folder;
  int *line;
  Error *error;
} Load;

static const enum cyaml_flag MAY_BE_LEFT_OUT = CYAML_FLAG_OPTIONAL | CYAML_FLAG_POINTER_NULL_STR;

static void *pool_new(Pool *pool, size_t count, size_t size) {
  pool->blocks = mem_grow(pool->blocks, pool->count, sizeof *pool->blocks);
  return pool->blocks[pool->count++] = mem_new(count, size);
}

static size_t count_fields(const Setting *fields) {
  size_t count = 0;
  while (fields[count].type != SETTING_END) {
    count++;
  }
  return count;
}

static cyaml_schema_value_t text_schema(enum cyaml_flag flags) {
  return (cyaml_schema_value_t){
      .type = CYAML_STRING, .flags = flags, .data_size = 1, .string.max = CYAML_UNLIMITED};
}

static cyaml_schema_value_t mapping_schema(Pool *pool, const Setting *fields,
                                           enum cyaml_flag flags);

static cyaml_schema_value_t value_schema(Pool *pool, const Setting *field) {
  if (field->type == SETTING_GROUP) {
    return mapping_schema(pool, field->fields, MAY_BE_LEFT_OUT);
  }
  if (field->type != SETTING_LIST) {
    return text_schema(MAY_BE_LEFT_OUT);
  }
  cyaml_schema_value_t *entry = pool_new(pool, 1, sizeof *entry);
  *entry = field->fields ? mapping_schema(pool, field->fields, CYAML_FLAG_DEFAULT)
                         : text_schema(CYAML_FLAG_POINTER);
  return (cyaml_schema_value_t){.type = CYAML_SEQUENCE,
                                .flags = MAY_BE_LEFT_OUT,
                                .data_size = field->fields ? entry->data_size : sizeof(char *),
                                .sequence = {.entry = entry, .max = CYAML_UNLIMITED}};
}

static cyaml_schema_value_t mapping_schema(Pool *pool, const Setting *fields,
                                           enum cyaml_flag flags) {
  const size_t count = count_fields(fields);
  cyaml_schema_field_t *keys = pool_new(pool, count + 1, sizeof *keys);
  for (size_t i = 0, used = 0; i < count; i++) {
    if (fields[i].key) {
      keys[used++] = (cyaml_schema_field_t){
          .key = fields[i].key,
          .data_offset = (uint32_t)(i * sizeof(LoadedValue)),
          .count_offset = (uint32_t)(i * sizeof(LoadedValue) + offsetof(LoadedValue, count)),
          .count_size = sizeof(uint32_t),
          .value = value_schema(pool, &fields[i]),
      };
    }
  }
  return (cyaml_schema_value_t){.type = CYAML_MAPPING,
                                .flags = flags,
                                .data_size = (uint32_t)(count * sizeof(LoadedValue)),
                                .mapping.fields = keys};
}

static bool fill_mapping(Load *load, const Setting *fields, void *values, const LoadedValue *slots,
                         const yaml_node_t *node, int line);

static bool fill_list(Load *load, const Setting *field, SettingList *list, const LoadedValue *slot,
                      const yaml_node_t *node) {
  list->items = mem_new(slot->count, settings_item_size(field));
  for (size_t i = 0; i < slot->count; i++) {
    const yaml_node_t *entry =
        yaml_document_get_node(&load->document, node->data.sequence.items.start[i]);
    void *item = (char *)list->items + list->count++ * settings_item_size(field);
    if (!field->fields) {
      char *text = text_trim(((char **)slot->pointer)[i]);
      *(SettingText *)item = (SettingText){mem_copy_text(text), outline_line(entry)};
      continue;
    }
    settings_init(field->fields, item);
    const LoadedValue *slots = (const LoadedValue *)slot->pointer + i * count_fields(field->fields);
    if (!fill_mapping(load, field->fields, item, slots, entry, outline_line(entry))) {
      return false;
    }
  }
  return true;
}

static bool fill_field(Load *load, const Setting *field, void *values, const LoadedValue *slot,
                       const yaml_node_pair_t *pair) {
  const yaml_node_t *node = yaml_document_get_node(&load->document, pair->value);
  void *value = (char *)values + field->offset;
  *load->line = outline_line(yaml_document_get_node(&load->document, pair->key));
  if (field->type == SETTING_GROUP) {
    return fill_mapping(load, field->fields, value, slot ? slot->pointer : NULL, node, *load->line);
  }
  if (!slot || !slot->pointer) {
    return true;
  }
  if (field->type == SETTING_LIST) {
    return fill_list(load, field, value, slot, node);
  }
  return settings_assign(field, values, text_trim(slot->pointer), load->folder, load->error) ||
         error_prefix(load->error, "%s: ", field->key);
}

// `slots` is null for a mapping that was left empty.
static bool fill_mapping(Load *load, const Setting *fields, void *values, const LoadedValue *slots,
                         const yaml_node_t *node, int line) {
  for (size_t i = 0; fields[i].type != SETTING_END; i++) {
    const Setting *field = &fields[i];
    if (field->type == SETTING_LINE) {
      *(int *)((char *)values + field->offset) = line;
      continue;
    }
    if (field->required && !(slots && slots[i].pointer)) {
      *load->line = line;
      return error_set(load->error, "\"%s\" is missing here; add it (%s)", field->key, field->help);
    }
    const yaml_node_pair_t *pair = outline_find(&load->document, node, field->key);
    if (pair && !fill_field(load, field, values, slots ? &slots[i] : NULL, pair)) {
      return false;
    }
  }
  return true;
}

bool yaml_settings_load(char *text, const Setting *fields, void *values, const char *folder,
                        int *line, Error *error) {
  Load load = {.folder = folder, .line = line, .error = error};
  if (!outline_load(text, fields, &load.document, line, error)) {
    return false;
  }
  const cyaml_config_t config = {
      .mem_fn = cyaml_mem, .log_level = CYAML_LOG_ERROR, .flags = CYAML_CFG_CASE_INSENSITIVE};
  Pool pool = {0};
  const cyaml_schema_value_t schema = mapping_schema(&pool, fields, CYAML_FLAG_POINTER_NULL_STR);
  cyaml_data_t *slots = NULL;
  const cyaml_err_t status =
      cyaml_load_data((const uint8_t *)text, strlen(text), &config, &schema, &slots, NULL);
  bool loaded = false;
  if (status == CYAML_OK) {
    const yaml_node_t *root = yaml_document_get_root_node(&load.document);
    loaded = fill_mapping(&load, fields, values, slots, root, 1);
    cyaml_free(&config, &schema, slots, 0);
  } else {
    *line = 1;
    error_format(error, "the YAML cannot be loaded (%s); write it plainly, without tags or aliases",
                 cyaml_strerror(status));
  }
  for (size_t i = 0; i < pool.count; i++) {
    free(pool.blocks[i]);
  }
  free(pool.blocks);
  yaml_document_delete(&load.document);
  return loaded;
}
