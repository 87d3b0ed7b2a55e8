// SPDX-License-Identifier: MIT
#include "fx/lv2/world.h"

#include "base/mem.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  char *key;
  void *item;
  void (*release)(void *item);
} KeptItem;

struct Lv2World {
  atomic_int references;
  LV2_URID_Map map;
  LV2_URID_Unmap unmap;

  pthread_mutex_t lilv_lock;
  LilvWorld *lilv; ///< Null until the first lock.

  pthread_mutex_t list_lock; ///< For the rest. Nothing slow is done under it.
  char **uris;               ///< A URID is an index, plus one.
  size_t uri_count;
  KeptItem *kept;
  size_t kept_count;
};

static LV2_URID map_uri(LV2_URID_Map_Handle handle, const char *uri) {
  Lv2World *world = handle;
  if (!uri) {
    return 0;
  }
  pthread_mutex_lock(&world->list_lock);
  size_t index = 0;
  while (index < world->uri_count && strcmp(world->uris[index], uri) != 0) {
    index++;
  }
  if (index == world->uri_count) {
    world->uris = mem_grow((void *)world->uris, index, sizeof *world->uris);
    world->uris[world->uri_count++] = mem_copy_text(uri);
  }
  pthread_mutex_unlock(&world->list_lock);
  return (LV2_URID)index + 1;
}

static const char *unmap_urid(LV2_URID_Unmap_Handle handle, LV2_URID urid) {
  Lv2World *world = handle;
  pthread_mutex_lock(&world->list_lock);
  const char *uri = urid >= 1 && urid <= world->uri_count ? world->uris[urid - 1] : NULL;
  pthread_mutex_unlock(&world->list_lock);
  return uri;
}

Lv2World *lv2_world_new(void) {
  Lv2World *world = mem_new(1, sizeof *world);
  world->references = 1;
  world->map = (LV2_URID_Map){world, map_uri};
  world->unmap = (LV2_URID_Unmap){world, unmap_urid};
  pthread_mutex_init(&world->lilv_lock, NULL);
  pthread_mutex_init(&world->list_lock, NULL);
  return world;
}

Lv2World *lv2_world_retain(Lv2World *world) {
  world->references++;
  return world;
}

void lv2_world_release(Lv2World *world) {
  if (!world || --world->references > 0) {
    return;
  }
  for (size_t i = world->kept_count; i-- > 0;) {
    world->kept[i].release(world->kept[i].item);
    free(world->kept[i].key);
  }
  lilv_world_free(world->lilv);
  for (size_t i = 0; i < world->uri_count; i++) {
    free(world->uris[i]);
  }
  pthread_mutex_destroy(&world->lilv_lock);
  pthread_mutex_destroy(&world->list_lock);
  free((void *)world->uris);
  free(world->kept);
  free(world);
}

LilvWorld *lv2_world_lock(Lv2World *world) {
  pthread_mutex_lock(&world->lilv_lock);
  if (!world->lilv) {
    while (!(world->lilv = lilv_world_new())) {
      mem_await();
    }
    // A dynamic manifest would run a plugin's code although no patch has named it.
    LilvNode *no = lilv_new_bool(world->lilv, false);
    lilv_world_set_option(world->lilv, LILV_OPTION_DYN_MANIFEST, no);
    lilv_node_free(no);
    lilv_world_load_all(world->lilv);
  }
  return world->lilv;
}

void lv2_world_unlock(Lv2World *world) {
  pthread_mutex_unlock(&world->lilv_lock);
}

LV2_URID_Map *lv2_world_map(Lv2World *world) {
  return &world->map;
}

LV2_URID_Unmap *lv2_world_unmap(Lv2World *world) {
  return &world->unmap;
}

LV2_URID lv2_world_urid(Lv2World *world, const char *uri) {
  return map_uri(world, uri);
}

static void free_node(void *node) {
  lilv_node_free(node);
}

const LilvNode *lv2_world_node(Lv2World *world, const char *uri) {
  LilvNode *node = lv2_world_recall(world, uri);
  if (!node) {
    node = lilv_new_uri(world->lilv, uri);
    lv2_world_keep(world, uri, node, free_node);
  }
  return node;
}

void lv2_world_keep(Lv2World *world, const char *key, void *item, void (*release)(void *item)) {
  const KeptItem kept = {mem_copy_text(key), item, release};
  pthread_mutex_lock(&world->list_lock);
  world->kept = mem_grow(world->kept, world->kept_count, sizeof *world->kept);
  world->kept[world->kept_count++] = kept;
  pthread_mutex_unlock(&world->list_lock);
}

void *lv2_world_recall(Lv2World *world, const char *key) {
  void *item = NULL;
  pthread_mutex_lock(&world->list_lock);
  for (size_t i = 0; !item && i < world->kept_count; i++) {
    item = strcmp(world->kept[i].key, key) == 0 ? world->kept[i].item : NULL;
  }
  pthread_mutex_unlock(&world->list_lock);
  return item;
}
