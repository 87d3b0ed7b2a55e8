// SPDX-License-Identifier: MIT
// Who resolves addresses for the router, and who hears from it.
#include "map/route/route.h"

static void replace_hook(Router *router, RouterHook old, RouterHook new) {
  for (size_t i = 0; i < router->hook_count; i++) {
    RouterHook *hook = &router->hooks[i];
    if (hook->resolver == old.resolver && hook->observer == old.observer &&
        hook->context == old.context) {
      *hook = new;
      return;
    }
  }
  if (new.resolver || new.observer) {
    router->hooks = mem_grow(router->hooks, router->hook_count, sizeof new);
    router->hooks[router->hook_count++] = new;
  }
}

void router_add_resolver(Router *router, RouterResolver resolver, void *context) {
  replace_hook(router, (RouterHook){0}, (RouterHook){.resolver = resolver, .context = context});
}

void router_remove_resolver(Router *router, RouterResolver resolver, void *context) {
  replace_hook(router, (RouterHook){.resolver = resolver, .context = context}, (RouterHook){0});
}

void router_observe(Router *router, RouterObserver observer, void *context) {
  replace_hook(router, (RouterHook){0}, (RouterHook){.observer = observer, .context = context});
}

void router_unobserve(Router *router, RouterObserver observer, void *context) {
  replace_hook(router, (RouterHook){.observer = observer, .context = context}, (RouterHook){0});
}

void router_tell(Router *router, RouterEvent event, Connection *connection,
                 const ParamMessage *message) {
  for (size_t i = 0; i < router->hook_count; i++) {
    const RouterHook hook = router->hooks[i];
    if (hook.observer && (!connection->gone || event == CONNECTION_IS_GOING)) {
      hook.observer(hook.context, event, connection, message);
    }
  }
}

bool router_resolve(const Router *router, const char *address, Param **param, Error *error) {
  for (size_t i = 0; !*param && i < router->hook_count; i++) {
    const RouterHook hook = router->hooks[i];
    Error fault = {""};
    *param = hook.resolver ? hook.resolver(hook.context, address, &fault) : NULL;
    if (!*param && *fault.text) {
      return error_set(error, "%s", fault.text);
    }
  }
  return true;
}
