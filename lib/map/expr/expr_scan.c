// SPDX-License-Identifier: MIT
#include "map/expr/expr_scan.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char scan_peek(Scanner *scanner) {
  scanner->next += strspn(scanner->next, " \t\r\n");
  return *scanner->next;
}

bool scan_take(Scanner *scanner, const char *token) {
  if (scan_peek(scanner) != *token || strncmp(scanner->next, token, strlen(token)) != 0) {
    return false;
  }
  scanner->next += strlen(token);
  return true;
}

bool scan_expect(Scanner *scanner, const char *token) {
  return scan_take(scanner, token) || scan_fail(scanner, scanner->next, "%s is missing", token);
}

bool scan_name(Scanner *scanner, char name[EXPR_NAME_SIZE]) {
  if (scan_take(scanner, "$f1") || scan_take(scanner, "$i1") || scan_take(scanner, "x$0")) {
    snprintf(name, EXPR_NAME_SIZE, "x");
    return true;
  }
  const char *end = scanner->next;
  while (isalpha((unsigned char)*end) || *end == '_' ||
         (end > scanner->next && isdigit((unsigned char)*end))) {
    end++;
  }
  if (end == scanner->next || end - scanner->next >= EXPR_NAME_SIZE) {
    return false;
  }
  snprintf(name, EXPR_NAME_SIZE, "%.*s", (int)(end - scanner->next), scanner->next);
  scanner->next = end;
  return true;
}

bool scan_number(Scanner *scanner, double *number) {
  const char first = scan_peek(scanner);
  if (!isdigit((unsigned char)(first == '.' ? scanner->next[1] : first))) {
    return false;
  }
  char *end = NULL;
  *number = strtod(scanner->next, &end);
  scanner->next = end;
  return true;
}

bool scan_integer(Scanner *scanner, int min, int max, int *integer) {
  scan_peek(scanner);
  const char *place = scanner->next;
  const double sign = scan_take(scanner, "-") ? -1 : 1;
  double number = 0;
  if (!scan_number(scanner, &number) || number != floor(number) || sign * number < min ||
      sign * number > max) {
    return scan_fail(scanner, place, "write a whole number from %d to %d here", min, max);
  }
  *integer = (int)(sign * number);
  return true;
}

bool scan_blame(const Scanner *scanner, const char *place) {
  return error_prefix(scanner->error,
                      "column %d of the expression: ", (int)(place - scanner->text) + 1);
}
