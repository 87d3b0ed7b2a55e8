// SPDX-License-Identifier: MIT
// As Figure 5 of the COSMO paper: the signal's path in red, the mappings in blue.
#include "patch/describe.h"

#include <stdlib.h>

static void write_signal_path(const Chain *chain, FILE *stream) {
  const char *from = "In";
  for (size_t i = 0; i <= chain->count; i++) {
    const char *to = i < chain->count ? chain->effects[i]->name : "Out";
    fprintf(stream, "  \"%s\" -> \"%s\" [color=red, penwidth=2, weight=10];\n", from, to);
    from = to;
  }
}

// A plugin's words come from its own files, and may hold anything.
static void write_label(const char *text, FILE *stream) {
  for (; *text; text++) {
    fprintf(stream, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
  }
}

static void write_mapping(const Patch *patch, const Mapping *mapping, FILE *stream) {
  const Controller *controller = &mapping->controller;
  const bool constant = controller->kind == CONTROLLER_CONSTANT;
  if (patch_introduces_controller(patch, mapping)) {
    fprintf(stream, "  \"%s\" [shape=%s, color=blue];\n", controller->name,
            constant ? "plaintext" : "ellipse");
  }
  fprintf(stream, "  \"%s\" -> \"%s\" [color=blue, label=\"", controller->name,
          mapping->effect->name);
  write_label(mapping->effect->arguments[mapping->argument].name, stream);
  char *shape = describe_shape(mapping);
  fprintf(stream, "%s%s", *shape ? "\\n" : "", shape);
  free(shape);
  if (!constant && mapping->combine != COMBINE_LATEST) {
    fprintf(stream, "\\n%s", COMBINE_NAMES[mapping->combine]);
  }
  fputs("\"];\n", stream);
}

void describe_as_graph(const Patch *patch, FILE *stream) {
  fputs("digraph patch {\n  node [shape=box];\n", stream);
  for (size_t i = 0; i < patch->plugin_count; i++) {
    fprintf(stream, "  \"%s\" [label=\"", patch->plugins[i].uri);
    write_label(describe_title(patch->plugins[i].effect), stream);
    fputs("\"];\n", stream);
  }
  write_signal_path(&patch->chain, stream);
  for (size_t i = 0; i < patch->mapping_count; i++) {
    write_mapping(patch, &patch->mappings[i], stream);
  }
  fputs("}\n", stream);
}
