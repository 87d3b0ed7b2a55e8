# shellcheck shell=bash
# Bash completion for livingloop and livingloopd. Commands and options come from --help.

_livingloop_offer() {
  local word=$1 candidate
  while IFS= read -r candidate; do
    [[ $candidate != "$word"* ]] || COMPREPLY+=("$(printf '%q' "$candidate")")
  done
}

_livingloop_options() {
  "$@" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]*' | sort -u
}

# The words that follow the command in its usage lines, as in "livingloop scene save|load".
_livingloop_verbs() {
  "$1" "$2" --help 2>/dev/null |
    sed -nE "s/^(Usage:)? +livingloop $2 \[?([a-z][a-z|]*)\b.*/\2/p" | tr '|' '\n' | sort -u
}

_livingloop_words() {
  local program=$1 word=$2 command=${COMP_WORDS[1]}
  if ((COMP_CWORD == 1)); then
    "$program" --help | sed -nE 's/^  ([a-z]+) .*/\1/p'
    printf '%s\n' --help --version
  elif [[ $word == -* ]]; then
    _livingloop_options "$program" "$command"
  elif [[ $command =~ ^(send|get|watch)$ && $COMP_CWORD == 2 ]]; then
    timeout 1 "$program" get '//*' 2>/dev/null | grep -oE '^/[^ ]+'
  elif ((COMP_CWORD == 2)); then
    _livingloop_verbs "$program" "$command"
  elif [[ $command == scene && $COMP_CWORD == 3 ]]; then
    "$program" scene list
  fi
}

_livingloop() {
  COMPREPLY=()
  _livingloop_offer "$2" < <(_livingloop_words "$1" "$2")
}

_livingloopd() {
  COMPREPLY=()
  [[ $2 != -* ]] || _livingloop_offer "$2" < <(_livingloop_options "$1")
}

complete -o default -F _livingloop livingloop
complete -o default -F _livingloopd livingloopd
