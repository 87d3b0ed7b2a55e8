// SPDX-License-Identifier: MIT
#include "base/path.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/thread.h"
#include "build_config.h"

#include <dlfcn.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// The bytes leave room for a suffix in a file's name, which may have 255.
enum { MAX_NAME_CHARACTERS = 64, MAX_NAME_BYTES = 240 };

static char *in_home(const char *rest) {
  const char *home = getenv("HOME");
  if (home && *home) {
    return mem_format("%s%s", home, rest);
  }
  struct passwd entry;
  struct passwd *user = NULL;
  char strings[4096];
  getpwuid_r(getuid(), &entry, strings, sizeof strings, &user);
  return mem_format("%s%s", user ? user->pw_dir : "", rest);
}

char *path_resolve(const char *folder, const char *path) {
  if (path[0] == '~' && (path[1] == '/' || path[1] == '\0')) {
    return in_home(path + 1);
  }
  if (path[0] == '/' || !folder || strcmp(folder, ".") == 0) {
    return mem_copy_text(path);
  }
  return mem_format("%s/%s", folder, path);
}

char *path_folder(const char *path) {
  const char *slash = strrchr(path, '/');
  if (!slash) {
    return mem_copy_text(".");
  }
  return mem_format("%.*s", slash == path ? 1 : (int)(slash - path), path);
}

const char *path_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

static char *in_xdg(const char *variable, const char *under_home, const char *name) {
  const char *value = getenv(variable);
  char *base = value && value[0] == '/' ? mem_copy_text(value) : in_home(under_home);
  char *path = mem_format("%s/livingloop%s%s", base, *name ? "/" : "", name);
  free(base);
  return path;
}

char *path_in_config(const char *name) {
  return in_xdg("XDG_CONFIG_HOME", "/.config", name);
}

char *path_in_state(const char *name) {
  return in_xdg("XDG_STATE_HOME", "/.local/state", name);
}

char *path_in_data(const char *name) {
  return in_xdg("XDG_DATA_HOME", "/.local/share", name);
}

char *path_in_cache(const char *name) {
  return in_xdg("XDG_CACHE_HOME", "/.cache", name);
}

char *path_of_programs(void) {
  char *program = realpath("/proc/self/exe", NULL);
  char *folder = path_folder(program ? program : "");
  free(program);
  return folder;
}

// In the plugin, the running program is the host, so this is the folder of the plugin's library.
static char *folder_of_this_code(void) {
  static const char anchor = 0;
  Dl_info place;
  char *library =
      thread_guest() && dladdr(&anchor, &place) ? realpath(place.dli_fname, NULL) : NULL;
  char *folder = library ? path_folder(library) : path_of_programs();
  free(library);
  return folder;
}

// The build folder that holds this code, at any depth, or null if it is installed.
static char *build_folder(void) {
  char *folder = folder_of_this_code();
  while (strlen(folder) > 1) {
    char *marker = mem_format("%s/" BUILD_SOURCE_LINK, folder);
    const bool found = access(marker, F_OK) == 0;
    free(marker);
    if (found) {
      return folder;
    }
    char *parent = path_folder(folder);
    free(folder);
    folder = parent;
  }
  free(folder);
  return NULL;
}

char *path_of_helper(const char *name) {
  char *build = build_folder();
  char *path = mem_format("%s/%s", build ? build : BUILD_HELPER_FOLDER, name);
  if (build && access(path, F_OK) != 0) {
    free(path);
    path = mem_format("%s/shim/%s", build, name);
  }
  free(build);
  return path;
}

char *path_of_shared(const char *name, const char *source_path) {
  char *build = build_folder();
  char *path = build ? mem_format("%s/" BUILD_SOURCE_LINK "/%s", build, source_path)
                     : mem_format(BUILD_SHARED_FOLDER "/%s", name);
  free(build);
  return path;
}

bool path_check_name(const char *name, Error *error) {
  const size_t length = name ? strlen(name) : 0;
  bool plain = length > 0 && name[0] != '.' && text_is_utf8(name, length);
  size_t characters = 0;
  for (size_t i = 0; plain && i < length; i++) {
    plain = (unsigned char)name[i] >= ' ' && !strchr("/\\\x7f", name[i]);
    characters += !text_is_continuation(name[i]);
  }
  if (!plain || characters > MAX_NAME_CHARACTERS) {
    return error_set(error,
                     "\"%.80s\" is not a usable name; use 1 to %d characters, with no slash "
                     "and no dot at the start",
                     name ? name : "", MAX_NAME_CHARACTERS);
  }
  return length <= MAX_NAME_BYTES ||
         error_set(error, "\"%.80s\" is too long to name a file; keep it within %d bytes", name,
                   MAX_NAME_BYTES);
}
