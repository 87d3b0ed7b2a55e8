// SPDX-License-Identifier: MIT
#include "tools/commands/model/catalogue.h"

#include "base/mem.h"
#include "base/path.h"
#include "base/suggest.h"

#include <stdlib.h>
#include <strings.h>

const Published catalogue[] = {
    {"guitar", "guitar_iil_b2048_r48000_z16.ts", 48000, 16, "dry electric guitar"},
    {"sax", "sax_soprano_franziskaschroeder_b2048_r48000_z20.ts", 48000, 20, "soprano saxophone"},
    {"organ-archive", "organ_archive_b2048_r48000_z16.ts", 48000, 16, "old organ records"},
    {"organ-bach", "organ_bach_b2048_r48000_z16.ts", 48000, 16, "Bach on church organs"},
    {"piano", "mrp_strengjavera_b2048_r44100_z16.ts", 44100, 16, "magnetic resonator piano"},
    {"ensemble", "crozzoli_bigensemblesmusic_18d.ts", 48000, 18, "large contemporary ensembles"},
    {"magnets", "magnets_b2048_r48000_z8.ts", 48000, 8, "magnets striking and scraping"},
    {"voice-vocalset", "voice_vocalset_b2048_r48000_z16.ts", 48000, 16, "singing"},
    {"voice-multi", "voice-multi-b2048-r48000-z11.ts", 48000, 11, "speech and singing"},
    {"voice-hifitts", "voice_hifitts_b2048_r48000_z16.ts", 48000, 16, "audiobooks"},
    {"voice-jvs", "voice_jvs_b2048_r44100_z16.ts", 44100, 16, "one reader"},
    {"voice-vctk", "voice_vctk_b2048_r44100_z22.ts", 44100, 22, "many readers"},
    {"birds-dawn", "birds_dawnchorus_b2048_r48000_z8.ts", 48000, 8, "a dawn chorus"},
    {"birds-motherbird", "birds_motherbird_b2048_r48000_z16.ts", 48000, 16, "birds"},
    {"birds-pluma", "birds_pluma_b2048_r48000_z12.ts", 48000, 12, "birds"},
    {"water", "water_pondbrain_b2048_r48000_z16.ts", 48000, 16, "water"},
    {"humpbacks", "humpbacks_pondbrain_b2048_r48000_z20.ts", 48000, 20, "humpback whales"},
    {"marine-mammals", "marinemammals_pondbrain_b2048_r48000_z20.ts", 48000, 20, "sea mammals"},
    {0},
};

const Published *catalogue_find(const char *name, Error *error) {
  Suggestion suggestion = {.word = name};
  for (const Published *model = catalogue; model->name; model++) {
    if (strcasecmp(name, model->name) == 0 || strcasecmp(name, model->file) == 0) {
      return model;
    }
    suggest_offer(&suggestion, model->name);
  }
  const char *likely = suggest_likely(&suggestion);
  if (likely) {
    error_format(error, "no published model is called \"%s\"; did you mean \"%s\"?", name, likely);
  } else {
    error_format(error, "no published model is called \"%s\"; see `livingloop model list`", name);
  }
  return NULL;
}

char *catalogue_path(const Published *model) {
  char *folder = path_in_data("models");
  char *path = mem_format("%s/%s.ts", folder, model->name);
  free(folder);
  return path;
}
