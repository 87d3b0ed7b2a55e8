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

# count PASSED FAILED SKIPPED NAME: says the result at once, since other checks run meanwhile.
count() {
  echo "$*" >>"$TALLY"
  local verdict=Passed
  (($2 == 0)) || verdict=FAILED
  say "$verdict: $4 ($1 passed, $2 failed, after $((SECONDS - began)) s)"
}

# check NAME COMMAND...: counts the command as one check.
check() {
  local began=$SECONDS
  say "$1"
  if "${@:2}"; then
    count 1 0 0 "$1"
  else
    count 0 1 0 "$1"
  fi
}

# suite NAME REPORT COMMAND...: counts the tests in the report that the command writes.
suite() {
  local began=$SECONDS status=0 passed failed skipped
  say "$1"
  rm -f "$2"
  "${@:3}" || status=$?
  read -r passed failed skipped < <(build/venv/bin/python tests/tally.py "$2" "$status" || echo 0 1 0)
  count "$passed" "$failed" "$skipped" "$1"
}
