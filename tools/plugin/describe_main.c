// SPDX-License-Identifier: MIT
// Writes the plugin's ports from the parameter table, at build time: as Turtle for hosts, or as C
// for the plugin itself. So every new control of the instrument is a port with no further work.
#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "build_config.h"
#include "param/pattern.h"
#include "tools/plugin/plugin_rig.h"
#include "tools/plugin/ports.h"

#include <assert.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

// What belongs to the daemon's devices, to editors, or to another address.
static const char *const LEFT_OUT[] = {
    "/status/",        "/selected",  "/map/",       "/performance/", "/recording/",
    "/midi/",          "/gig/",      "/history/",   "/tempo/link",   "/tempo/clock",
    "/tempo/timebase", "/keyboard/", "/scene/busy", "/input/3/",     "/input/4/",
};
static const char *const KEPT_STATUS = "/status/{load,late_blocks}";

static const ParamSpec OWN_SPECS[] = {
    {"/plugin/osc_port", PARAM_INT, PARAM_CONTROL, 0, 65535,
     .help =
         "Answer OSC at this port of 127.0.0.1, for `livingloop panel --osc-port`; 0 opens none",
     .index = CONTROL_PORT_OSC},
    {"/plugin/seed", PARAM_INT, PARAM_CONTROL, 0, 1 << 24,
     .help = "The same input, presses and seed give the same loops", .index = CONTROL_PORT_SEED},
};

typedef struct {
  const ParamSpec *spec;
  ControlPort port;
  char *group; ///< Such as "loop_1".
} PortDraft;

static char *symbol_of(const char *address, size_t length) {
  char *symbol = mem_format("%.*s", (int)length - 1, address + 1);
  for (char *letter = symbol; *letter; letter++) {
    *letter = isalnum((unsigned char)*letter) ? *letter : '_';
  }
  return symbol;
}

// The first part of the address, with the number that follows it.
static char *group_of(const char *address) {
  const char *end = address + 1 + strcspn(address + 1, "/");
  if (*end && isdigit((unsigned char)end[1])) {
    end += 1 + strcspn(end + 1, "/");
  }
  return symbol_of(address, (size_t)(end - address));
}

static bool is_port(const ParamSpec *spec) {
  for (size_t i = 0; i < COUNT_OF(LEFT_OUT); i++) {
    if (strncmp(spec->address, LEFT_OUT[i], strlen(LEFT_OUT[i])) == 0) {
      return pattern_matches(KEPT_STATUS, spec->address);
    }
  }
  return spec->type != PARAM_TEXT && spec->type != PARAM_VECTOR &&
         !(spec->access & PARAM_FORWARDS) && !strstr(spec->address, "/patch/") &&
         (spec->type == PARAM_ACTION || spec->access & PARAM_READ);
}

static PortDraft draft_of(const ParamSpec *spec, double initial) {
  const ControlPortKind kind = !(spec->access & PARAM_WRITE) ? CONTROL_PORT_READING
                               : spec->access & PARAM_STORED ? CONTROL_PORT_SETTING
                                                             : CONTROL_PORT_SWITCH;
  return (PortDraft){
      spec,
      {symbol_of(spec->address, strlen(spec->address)), spec->address, kind, (float)initial},
      group_of(spec->address)};
}

static bool has_group(const PortDraft *drafts, size_t count, const char *group) {
  for (size_t i = 0; i < count; i++) {
    if (strcmp(drafts[i].group, group) == 0) {
      return true;
    }
  }
  return false;
}

// A generic view shows the ports in this order: group by group, and in each the switches first.
static size_t gather(const ParamTable *table, PortDraft *sorted) {
  static const ControlPortKind ORDER[] = {CONTROL_PORT_SWITCH, CONTROL_PORT_SETTING,
                                          CONTROL_PORT_READING};
  static PortDraft drafts[MAX_CONTROL_PORTS];
  size_t count = 0;
  for (const Param *param = NULL; (param = param_next(table, param));) {
    if (is_port(param_spec(param))) {
      assert(count + COUNT_OF(OWN_SPECS) < MAX_CONTROL_PORTS);
      drafts[count++] = draft_of(param_spec(param), param_load(param));
    }
  }
  size_t placed = 0;
  for (size_t first = 0; first < count; first++) {
    for (size_t turn = 0; turn < COUNT_OF(ORDER) && !has_group(drafts, first, drafts[first].group);
         turn++) {
      for (size_t i = first; i < count; i++) {
        if (drafts[i].port.kind == ORDER[turn] && !strcmp(drafts[i].group, drafts[first].group)) {
          sorted[placed++] = drafts[i];
        }
      }
    }
  }
  for (const ParamSpec *spec = OWN_SPECS; spec < OWN_SPECS + COUNT_OF(OWN_SPECS); spec++) {
    sorted[placed++] = (PortDraft){
        spec,
        {mem_copy_text(strrchr(spec->address, '/') + 1), NULL, (ControlPortKind)spec->index},
        group_of(spec->address)};
  }
  return placed;
}

static void print_c(const PortDraft *drafts, size_t count) {
  puts("// Written by tools/plugin/describe_main.c.\n#include \"tools/plugin/ports.h\"\n\n"
       "const ControlPort CONTROL_PORTS[] = {");
  for (const PortDraft *draft = drafts; draft < drafts + count; draft++) {
    const ControlPort *port = &draft->port;
    printf("    {\"%s\", %s%s%s, %d, %#.9gF},\n", port->symbol, port->address ? "\"" : "",
           port->address ? port->address : "NULL", port->address ? "\"" : "", port->kind,
           port->initial);
  }
  printf("};\nconst size_t CONTROL_PORT_COUNT = %zu;\n", count);
}

// "loop_1_keep_level" becomes "Loop 1 keep level".
static void print_words(const char *symbol) {
  const bool is_osc = strncmp(symbol, "osc_", 4) == 0;
  putchar('"');
  for (size_t i = 0; symbol[i]; i++) {
    putchar(symbol[i] == '_' ? ' ' : i == 0 || (is_osc && i < 3) ? toupper(symbol[i]) : symbol[i]);
  }
  putchar('"');
}

static void print_quoted(const char *text) {
  putchar('"');
  for (; *text; text++) {
    printf("%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
  }
  putchar('"');
}

static void begin_port(int index, const char *classes, const char *symbol, const char *name) {
  printf("<" PLUGIN_URI "> lv2:port [\n  a %s ;\n  lv2:index %d ;\n  lv2:symbol \"%s\" ;\n"
         "  lv2:name ",
         classes, index, symbol);
  (name ? print_quoted : print_words)(name ? name : symbol);
}

static void print_choices(const ParamSpec *spec) {
  printf(" ;\n  lv2:portProperty lv2:integer, lv2:enumeration");
  const bool is_source = strcmp(spec->address, "/tempo/source") == 0;
  for (size_t i = 0; spec->choices[i]; i++) {
    // The host's transport takes the place of JACK's, and Link is the host's business.
    if (!is_source || strcmp(spec->choices[i], "link") != 0) {
      printf(" ;\n  lv2:scalePoint [ rdfs:label \"%s\" ; rdf:value %g ]",
             is_source && strcmp(spec->choices[i], "jack") == 0 ? "host" : spec->choices[i],
             spec->min + (double)i);
    }
  }
}

static void print_unit(const char *unit) {
  static const char *const UNITS[][2] = {{"dB", "db"}, {"bpm", "bpm"}, {"s", "s"},
                                         {"ms", "ms"}, {"%", "pc"},    {"Hz", "hz"}};
  for (size_t i = 0; unit && i < COUNT_OF(UNITS); i++) {
    if (strcasecmp(unit, UNITS[i][0]) == 0) {
      printf(" ;\n  units:unit units:%s", UNITS[i][1]);
    }
  }
}

static void print_control(const PortDraft *draft, int index) {
  const ParamSpec *spec = draft->spec;
  const bool is_reading = draft->port.kind == CONTROL_PORT_READING;
  begin_port(index,
             is_reading ? "lv2:OutputPort, lv2:ControlPort" : "lv2:InputPort, lv2:ControlPort",
             draft->port.symbol, NULL);
  printf(" ;\n  pg:group looper:%s ;\n  rdfs:comment ", draft->group);
  print_quoted(spec->help);
  const bool is_unbounded = spec->min == 0 && spec->max == 0;
  printf(" ;\n  lv2:minimum %.9g ;\n  lv2:maximum %.9g", spec->min,
         is_unbounded ? 1000 : spec->max);
  if (!is_reading) {
    printf(" ;\n  lv2:default %.9g", draft->port.initial);
  }
  if (spec->type == PARAM_CHOICE) {
    print_choices(spec);
  } else if (spec->type != PARAM_FLOAT) {
    printf(" ;\n  lv2:portProperty %s%s", spec->type == PARAM_INT ? "lv2:integer" : "lv2:toggled",
           spec->type == PARAM_ACTION ? ", pprops:trigger" : "");
  }
  if (!draft->port.address) {
    printf(" ;\n  lv2:portProperty pprops:notAutomatic, pprops:expensive");
  }
  print_unit(spec->unit);
  puts("\n] .\n");
}

static void print_audio(void) {
  static const char *const SIDES[] = {"left", "right"};
  for (int i = 0; i < PLUGIN_INPUTS + PLUGIN_OUTPUTS; i++) {
    const bool is_input = i < PORT_OUTPUTS;
    const int loop = i - PORT_OUTPUTS - 2;
    char *symbol = loop < 0 ? mem_format("%s_%s", is_input ? "in" : "out", SIDES[i % 2])
                   : loop < LOOPER_MAX_LOOPS ? mem_format("loop_%d", loop + 1)
                                             : mem_copy_text("click_out");
    begin_port(i, is_input ? "lv2:InputPort, lv2:AudioPort" : "lv2:OutputPort, lv2:AudioPort",
               symbol, NULL);
    if (loop < 0) {
      printf(" ;\n  pg:group looper:%s ;\n  lv2:designation pg:%s", is_input ? "in" : "out",
             SIDES[i % 2]);
    } else {
      printf(" ;\n  lv2:portProperty lv2:connectionOptional");
    }
    puts("\n] .\n");
    free(symbol);
  }
}

static void print_plumbing(void) {
  begin_port(PORT_MIDI, "lv2:InputPort, atom:AtomPort", "midi_in", "MIDI in");
  puts(" ;\n  atom:bufferType atom:Sequence ;\n  atom:supports midi:MidiEvent ;\n"
       "  lv2:portProperty lv2:connectionOptional\n] .\n");
  begin_port(PORT_MESSAGES, "lv2:InputPort, atom:AtomPort", "messages", NULL);
  puts(" ;\n  atom:bufferType atom:Sequence ;\n  lv2:designation lv2:control ;\n"
       "  atom:supports time:Position, patch:Message ;\n"
       "  lv2:portProperty lv2:connectionOptional\n] .\n");
  begin_port(PORT_NOTICES, "lv2:OutputPort, atom:AtomPort", "notices", NULL);
  puts(" ;\n  atom:bufferType atom:Sequence ;\n  lv2:designation lv2:control ;\n"
       "  atom:supports patch:Message ;\n  rsz:minimumSize 16384 ;\n"
       "  lv2:portProperty lv2:connectionOptional\n] .\n");
  begin_port(PORT_LATENCY, "lv2:OutputPort, lv2:ControlPort", "latency", NULL);
  puts(" ;\n  lv2:designation lv2:latency ;\n  lv2:minimum 0 ;\n  lv2:maximum 384000 ;\n"
       "  units:unit units:frame ;\n"
       "  lv2:portProperty lv2:reportsLatency, lv2:integer, pprops:notOnGUI\n] .\n");
  begin_port(PORT_FREEWHEEL, "lv2:InputPort, lv2:ControlPort", "freewheel", NULL);
  puts(" ;\n  lv2:designation lv2:freeWheeling ;\n  lv2:minimum 0 ;\n  lv2:maximum 1 ;\n"
       "  lv2:default 0 ;\n  lv2:portProperty lv2:toggled, pprops:notOnGUI\n] .\n");
}

// The ports follow `head`, which is the file looper.ttl.in.
static bool print_turtle(const char *head, const PortDraft *drafts, size_t count, Error *error) {
  char *text = file_read_text(head, "template", PARAM_MAX_TEXT, error);
  if (!text) {
    return false;
  }
  // LV2 counts an odd or zero minor version as unreleased.
  char *minor = NULL;
  const long major = strtol(BUILD_VERSION, &minor, 10);
  printf("%s\n<" PLUGIN_URI "> lv2:minorVersion %ld ; lv2:microVersion %ld .\n\n", text,
         2 * (100 * major + strtol(minor + 1, NULL, 10)),
         2 * strtol(strrchr(BUILD_VERSION, '.') + 1, NULL, 10));
  free(text);
  print_audio();
  print_plumbing();
  for (size_t i = 0; i < count; i++) {
    if (!has_group(drafts, i, drafts[i].group)) {
      printf("looper:%s a pg:Group ; lv2:symbol \"%s_group\" ; lv2:name ", drafts[i].group,
             drafts[i].group);
      print_words(drafts[i].group);
      puts(" .\n");
    }
    print_control(&drafts[i], PORT_CONTROLS + (int)i);
  }
  return true;
}

int main(int argc, char **argv) {
  Error error;
  PluginRig *rig = plugin_rig_new(&(RigChoice){.options = {.sample_rate = 48000}}, &error);
  static PortDraft drafts[MAX_CONTROL_PORTS];
  const size_t count = rig ? gather(rig_table(rig->rig), drafts) : 0;
  const bool written = rig && (argc < 2 || print_turtle(argv[1], drafts, count, &error));
  if (!written) {
    log_error("%s", error.text);
  } else if (argc < 2) {
    print_c(drafts, count);
  }
  plugin_rig_free(rig);
  return written ? EXIT_SUCCESS : EXIT_FAILURE;
}
