// SPDX-License-Identifier: MIT
#include "scene/scene_file.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/suggest.h"
#include "engine/engine.h"
#include "rig/versions.h"
#include "scene/snapshot.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#define XXH_STATIC_LINKING_ONLY // For a checksum's state on the stack.
#include <xxhash.h>

static const char MAGIC[8] = {'L', 'L', 'S', 'C', 'E', 'N', 'E', '\n'};
static const char FOLDER[] = "scenes";
static const char SUFFIX[] = ".scene";
static const char REMEDY[] = "use a copy of it, or save the scene again";

void scene_clear(Scene *scene) {
  json_decref(scene->snapshot);
  looper_scene_free(scene->loops);
  *scene = (Scene){0};
}

static ByteReader take_section(ByteReader *reader) {
  const size_t size = bytes_take_u64(reader);
  const uint8_t *data = bytes_take(reader, size, 1);
  return (ByteReader){.data = data, .size = data ? size : 0};
}

// Passes pieces on, and keeps their checksum.
typedef struct {
  ByteSink put;
  void *context;
  XXH64_state_t hash;
} SummingSink;

static void put_summed(void *context, const void *data, size_t size) {
  SummingSink *sink = context;
  XXH64_update(&sink->hash, data, size);
  sink->put(sink->context, data, size);
}

static void count_bytes(void *count, const void *data, size_t size) {
  (void)data;
  *(uint64_t *)count += size;
}

typedef struct {
  char *snapshot;
  LooperScene *loops;
} SceneSections;

static void give_sections(const void *subject, ByteSink put, void *context) {
  const SceneSections *sections = subject;
  uint64_t loops_size = 0;
  if (sections->loops) {
    looper_scene_put(sections->loops, count_bytes, &loops_size);
  }
  Bytes head = {0};
  bytes_put(&head, MAGIC, sizeof MAGIC);
  bytes_put_u32(&head, SCENE_FORMAT);
  bytes_put_u64(&head, strlen(sections->snapshot));
  bytes_put(&head, sections->snapshot, strlen(sections->snapshot));
  bytes_put_u64(&head, loops_size);
  SummingSink sink = {put, context};
  XXH64_reset(&sink.hash, 0);
  put_summed(&sink, head.data, head.size);
  free(head.data);
  if (sections->loops) {
    looper_scene_put(sections->loops, put_summed, &sink);
  }
  put(context, &(uint64_t){XXH64_digest(&sink.hash)}, sizeof(uint64_t));
}

// The caller frees `snapshot`.
static bool make_sections(const Scene *scene, SceneSections *sections, Error *error) {
  *sections = (SceneSections){json_dumps(scene->snapshot, JSON_COMPACT), scene->loops};
  return sections->snapshot || error_set(error, "out of memory; close other programs");
}

bool scene_encode(const Scene *scene, Bytes *bytes, Error *error) {
  SceneSections sections;
  const bool made = make_sections(scene, &sections, error);
  if (made) {
    give_sections(&sections, bytes_sink, bytes);
  }
  free(sections.snapshot);
  return made;
}

bool scene_decode(const uint8_t *bytes, size_t size, Scene *scene, Error *error) {
  ByteReader reader = {.data = bytes, .size = size};
  const void *magic = bytes_take(&reader, sizeof MAGIC, 1);
  if (!magic || memcmp(magic, MAGIC, sizeof MAGIC) != 0) {
    return error_set(error, "this is not a scene, or its start is damaged; %s", REMEDY);
  }
  const uint32_t format = bytes_take_u32(&reader);
  if (format > SCENE_FORMAT) {
    return error_set(error, "the scene has format %u, and this version reads up to %d; upgrade it",
                     format, SCENE_FORMAT);
  }
  const ByteReader snapshot = take_section(&reader);
  const ByteReader loops = take_section(&reader);
  const size_t covered = size - reader.size;
  const uint64_t checksum = bytes_take_u64(&reader);
  if (reader.failed) {
    return error_set(error, "the scene is damaged: it is cut short; %s", REMEDY);
  }
  if (reader.size > 0 || checksum != XXH64(bytes, covered, 0)) {
    return error_set(error, "the scene is damaged: its checksum is wrong; %s", REMEDY);
  }
  scene->snapshot = json_loadb((const char *)snapshot.data, snapshot.size, 0, NULL);
  if (!json_is_object(scene->snapshot)) {
    return error_set(error, "the scene is damaged: its settings are not readable; %s", REMEDY);
  }
  scene->loops = loops.size > 0 ? looper_scene_parse(loops.data, loops.size, error) : NULL;
  return scene->loops || loops.size == 0;
}

bool scene_write(const Scene *scene, const char *path, Error *error) {
  SceneSections sections;
  const bool written =
      (make_sections(scene, &sections, error) || error_prefix(error, "%s: ", path)) &&
      file_replace_from(path, (ByteSource){give_sections, &sections}, error);
  free(sections.snapshot);
  return written;
}

bool scene_read(const char *path, Scene *scene, Error *error) {
  Bytes bytes = {0};
  const bool whole =
      file_read(path, "scene", FILE_LARGEST, &bytes, error) &&
      (scene_decode(bytes.data, bytes.size, scene, error) || error_prefix(error, "%s: ", path));
  free(bytes.data);
  return whole;
}

bool scene_prepare(Scene *scene, const Rig *rig, Error *error) {
  if (!scene->loops) {
    return error_set(error, "the file holds no loops; load a whole scene");
  }
  snapshot_prepare(rig, scene->snapshot);
  return looper_scene_prepare(scene->loops, engine_looper(rig_engine(rig)), error);
}

char *scene_path(const char *name, Error *error) {
  if (!path_check_name(name, error)) {
    return NULL;
  }
  char *folder = path_in_state(FOLDER);
  char *path = mem_format("%s/%s%s", folder, name, SUFFIX);
  free(folder);
  return path;
}

char *scene_names(void) {
  char *folder = path_in_state(FOLDER);
  char *names = file_list_names(folder, SUFFIX);
  free(folder);
  return names;
}

bool scene_require(const char *name, Error *error) {
  char *names = scene_names();
  Suggestion suggestion = {.word = name};
  bool found = false;
  for (char *rest = *names ? names : NULL; rest && !found;) {
    const char *candidate = strsep(&rest, "\n");
    found = strcmp(candidate, name) == 0;
    suggest_offer(&suggestion, candidate);
  }
  if (!found && suggest_likely(&suggestion)) {
    error_format(error, "there is no scene \"%.80s\"; did you mean \"%s\"?", name,
                 suggestion.nearest);
  } else if (!found) {
    error_format(error, "there is no scene \"%.80s\"; `livingloop scene list` names them", name);
  }
  free(names);
  return found;
}

bool scene_save(const Scene *scene, const char *name, char **kept, Error *error) {
  char *path = scene_path(name, error);
  SceneSections sections = {0};
  const bool saved =
      path && make_sections(scene, &sections, error) &&
      versions_replace_from(path, (ByteSource){give_sections, &sections}, kept, error);
  free(sections.snapshot);
  free(path);
  return saved;
}

bool scene_delete(const char *name, char **kept, Error *error) {
  char *path = scene_require(name, error) ? scene_path(name, error) : NULL;
  const bool deleted = path && versions_restore(path, NULL, kept, error);
  free(path);
  return deleted;
}

bool scene_restore(const char *name, char **kept, Error *error) {
  char *path = scene_path(name, error);
  char *version = path ? versions_newest(path) : NULL;
  if (path && !version) {
    error_format(error, "no scene \"%s\" has been replaced or deleted; check the name", name);
  }
  const bool restored = version && versions_restore(path, version, kept, error);
  free(version);
  free(path);
  return restored;
}
