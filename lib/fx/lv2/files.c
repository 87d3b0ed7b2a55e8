// SPDX-License-Identifier: MIT
#include "fx/lv2/files.h"

#include "base/mem.h"
#include "fx/lv2/slug.h"

#include <lv2/atom/forge.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const Lv2Plugin *plugin;
  const char **paths;
  bool *taken;
} FileOffer;

static const void *retrieve(LV2_State_Handle handle, uint32_t key, size_t *size, uint32_t *type,
                            uint32_t *flags) {
  const FileOffer *offer = handle;
  Lv2World *world = offer->plugin->world;
  const char *uri = lv2_world_unmap(world)->unmap(world, key);
  for (size_t i = 0; uri && i < offer->plugin->file_count; i++) {
    if (offer->paths[i] && strcmp(slug_of_property(uri).text, offer->plugin->files[i].slug) == 0) {
      offer->taken[i] = true;
      *(size ? size : &(size_t){0}) = strlen(offer->paths[i]) + 1;
      *(type ? type : &(uint32_t){0}) = lv2_world_urid(world, LV2_ATOM__Path);
      *(flags ? flags : &(uint32_t){0}) = LV2_STATE_IS_POD;
      return offer->paths[i];
    }
  }
  return NULL;
}

void lv2_files_restore(const Lv2Plugin *plugin, const LilvInstance *instance, const char **paths,
                       const LV2_Feature *const *features) {
  const LV2_State_Interface *state =
      lilv_instance_get_extension_data(instance, LV2_STATE__interface);
  bool any = false;
  for (size_t i = 0; i < plugin->file_count; i++) {
    any = any || paths[i];
  }
  if (!any || !state || !state->restore) {
    return;
  }
  FileOffer offer = {plugin, paths, mem_new(plugin->file_count, sizeof(bool))};
  const LV2_State_Status status =
      state->restore(lilv_instance_get_handle(instance), retrieve, &offer, 0, features);
  for (size_t i = 0; status == LV2_STATE_SUCCESS && i < plugin->file_count; i++) {
    paths[i] = offer.taken[i] ? NULL : paths[i];
  }
  free(offer.taken);
}

void lv2_files_write_message(const Lv2Plugin *plugin, size_t file, const char *path,
                             LV2_Atom *sequence, size_t bytes) {
  Lv2World *world = plugin->world;
  LV2_Atom_Forge forge;
  LV2_Atom_Forge_Frame whole;
  LV2_Atom_Forge_Frame message;
  lv2_atom_forge_init(&forge, lv2_world_map(world));
  lv2_atom_forge_set_buffer(&forge, (uint8_t *)sequence, bytes);
  lv2_atom_forge_sequence_head(&forge, &whole, 0);
  lv2_atom_forge_frame_time(&forge, 0);
  lv2_atom_forge_object(&forge, &message, 0, lv2_world_urid(world, LV2_PATCH__Set));
  lv2_atom_forge_key(&forge, lv2_world_urid(world, LV2_PATCH__property));
  lv2_atom_forge_urid(&forge, plugin->files[file].property);
  lv2_atom_forge_key(&forge, lv2_world_urid(world, LV2_PATCH__value));
  lv2_atom_forge_path(&forge, path, (uint32_t)strlen(path));
  lv2_atom_forge_pop(&forge, &message);
  lv2_atom_forge_pop(&forge, &whole);
}
