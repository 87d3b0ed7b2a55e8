# shellcheck shell=bash
# Counts results for tools/test, tools/lint and .ci/run. Each line of the file $TALLY holds the
# numbers passed, failed and skipped, and a name.

# The outermost script owns the tally, and prints it as it ends.
start_tally() {
  [[ -z ${TALLY:-} ]] || return 0
  TALLY=$(mktemp)
  export TALLY
  trap finish_tally EXIT
}

finish_tally() {
  local status=$?
  ((status == 0)) || echo "0 1 0 ${0##*/} itself" >>"$TALLY"
  echo
  awk '{ passed += $1; failed += $2; skipped += $3 }
       $2 > 0 { $1 = $2 = $3 = ""; print "FAILED:" substr($0, 3) }
       END { printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
             exit failed > 0 }' "$TALLY" || status=1
  rm -f "$TALLY"
  exit "$status"
}

# check NAME COMMAND...: counts the command as one check.
check() {
  say "$1 (at $((SECONDS / 60)) min $((SECONDS % 60)) s)"
  if "${@:2}"; then
    echo "1 0 0 $1" >>"$TALLY"
  else
    echo "0 1 0 $1" >>"$TALLY"
  fi
}

# suite NAME REPORT COMMAND...: counts the tests in the report that the command writes.
suite() {
  local status=0
  say "$1 (at $((SECONDS / 60)) min $((SECONDS % 60)) s)"
  rm -f "$2"
  "${@:3}" || status=$?
  echo "$(build/venv/bin/python tests/tally.py "$2" "$status" || echo 0 1 0) $1" >>"$TALLY"
}
