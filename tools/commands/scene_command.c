// SPDX-License-Identifier: MIT
// `livingloop scene`: saving and loading through the daemon, and the scene files themselves.
#include "scene/scene_file.h"

#include "audio/audio_writer.h"
#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "tools/client/client.h"

#include <stdlib.h>
#include <string.h>

static const double LOOK_SECONDS = 0.05;

// A word with a slash is a file, and any other a scene's name.
static bool read_scene(const char *word, Scene *scene, Error *error) {
  if (strchr(word, '/')) {
    return scene_read(word, scene, error);
  }
  char *path = scene_require(word, error) ? scene_path(word, error) : NULL;
  const bool whole = path && scene_read(path, scene, error);
  free(path);
  return whole;
}

static bool write_waveform(const char *path, const Waveform *audio, int rate, Error *error) {
  enum { PIECE = 4096 };
  float frames[PIECE * LOOPER_MAX_CHANNELS];
  AudioWriter *writer = audio_writer_open(path, audio->channels, rate, audio->length, error);
  bool done = writer != NULL;
  for (int64_t at = 0; done && at < audio->length; at += PIECE) {
    const int64_t count = audio->length - at < PIECE ? audio->length - at : PIECE;
    for (int64_t i = 0; i < count * audio->channels; i++) {
      frames[i] = audio->planes[i % audio->channels][at + i / audio->channels];
    }
    done = audio_writer_write(writer, frames, (size_t)count, error);
  }
  done = done && audio_writer_finish(writer, error);
  audio_writer_free(writer);
  return done;
}

// Lists the takes. If there is a `folder`, it writes them there, or with `laps` what they have
// become.
static bool show_takes(const char *word, const char *folder, bool laps, Error *error) {
  Scene scene = {0};
  bool done = read_scene(word, &scene, error) && (!folder || file_make_folder(folder, error));
  for (int loop = 0; done && scene.loops && loop < looper_scene_loops(scene.loops); loop++) {
    const int rate = looper_scene_rate(scene.loops);
    const Waveform *take = looper_scene_take(scene.loops, loop);
    char *path = take && folder ? mem_format("%s/loop%d.wav", folder, loop + 1) : NULL;
    Waveform lap = path && laps ? looper_scene_lap(scene.loops, loop) : (Waveform){0};
    done = !path || write_waveform(path, laps ? &lap : take, rate, error);
    if (done && take) {
      printf("loop %d: %.2f s at %d Hz%s%s%s\n", loop + 1, (double)take->length / rate, rate,
             take->channels > 1 ? ", stereo" : "", path ? ", in " : "", path ? path : "");
    } else if (done) {
      printf("loop %d: empty\n", loop + 1);
    }
    waveform_clear(&lap);
    free(path);
  }
  scene_clear(&scene);
  return done;
}

static void ignore_value(void *context, const char *address, const ParamMessage *value) {
  (void)context;
  (void)address;
  (void)value;
}

static void note_busy(void *context, const char *address, const ParamMessage *value) {
  (void)address;
  *(bool *)context = value->count > 0 && value->numbers[0] != 0;
}

// Waits for the outcome, which the daemon reports only once the disk has answered.
static bool order(const ClientOptions *options, const char *address, const char *name,
                  Error *error) {
  Client *client = client_open(options, error);
  bool done = client && client_set(client, address, &(ParamMessage){.text = name}, error);
  for (bool busy = true; done && busy;) {
    done = client_get(client, "/scene/busy", note_busy, &busy, error) &&
           (!busy || client_listen(client, LOOK_SECONDS, ignore_value, NULL, error));
  }
  client_close(client);
  return done;
}

static bool change(bool (*act)(const char *, char **, Error *), const char *name, Error *error) {
  char *kept = NULL;
  const bool done = act(name, &kept, error);
  if (done && kept) {
    log_info("`livingloop scene restore` undoes this; the scene as it was is %s", kept);
  }
  free(kept);
  return done;
}

static int list(void) {
  char *names = scene_names();
  printf("%s%s", names, *names ? "\n" : "");
  free(names);
  return EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
  ClientOptions daemon = {0};
  bool laps = false;
  const int count = command_parse(
      argc, argv, (const Option[]){{"lap", .flag = &laps}, CLIENT_OPTIONS(daemon), {0}});
  if (count < 0) {
    return EXIT_USAGE;
  }
  const char *verb = count > 0 ? argv[0] : "list";
  Error error;
  bool done = false;
  if (count <= 1 && strcmp(verb, "list") == 0) {
    return list();
  }
  if (count == 2 && strcmp(verb, "save") == 0) {
    done = order(&daemon, "/scene/save", argv[1], &error);
  } else if (count == 2 && strcmp(verb, "load") == 0) {
    done = order(&daemon, "/scene/load", argv[1], &error);
  } else if (count == 2 && strcmp(verb, "delete") == 0) {
    done = change(scene_delete, argv[1], &error);
  } else if (count == 2 && strcmp(verb, "restore") == 0) {
    done = change(scene_restore, argv[1], &error);
  } else if (count == 2 && strcmp(verb, "info") == 0) {
    done = show_takes(argv[1], NULL, false, &error);
  } else if (count == 3 && strcmp(verb, "export") == 0) {
    done = show_takes(argv[1], argv[2], laps, &error);
  } else {
    return command_misuse("scene", "give list, save, load, delete, restore or info with a name, or "
                                   "export with a name and a folder");
  }
  return done ? EXIT_SUCCESS : command_fail(&error);
}

const Command scene_command = {
    .name = "scene",
    .summary = "Save, load, list and export scenes",
    .usage =
        "Usage: livingloop scene save|load NAME       in the running daemon\n"
        "       livingloop scene list\n"
        "       livingloop scene info NAME            check a scene, and list its takes\n"
        "       livingloop scene export NAME FOLDER   write its takes as loop1.wav and so on\n"
        "           --lap                             write what each loop had become instead\n"
        "       livingloop scene delete NAME\n"
        "       livingloop scene restore NAME         undo its last replacement or deletion\n\n"
        "For info and export, a NAME with a slash in it is a scene's file.\n\n" CLIENT_USAGE,
    .run = run,
};
