# Bash completion for wpcalc. Commands, options and choices are read from its --help.
# shellcheck disable=SC2207 # completions are split into words on purpose

_wpcalc() {
    local program=$1 current=$2 previous=$3 command=${COMP_WORDS[1]} words argument
    if ((COMP_CWORD == 1)); then
        words="$("$program" --help | sed -n '/^commands:/,/^$/s/^  \([a-z]*\).*/\1/p') --help --version"
    elif [[ $current == -* ]]; then
        words="$("$program" "$command" --help 2>/dev/null | sed -n 's/^  \(--[a-z-]*\).*/\1/p') --help"
    else
        argument=$("$program" "$command" --help 2>/dev/null | awk -v option="$previous" \
            'index($0, "  " option " ") == 1 && index($0, "  " option "  ") != 1 { print $2 }')
        if [[ -z $argument && $previous != -e ]]; then
            compopt -o default 2>/dev/null
        elif [[ $argument == *'|'* ]]; then
            words=${argument//|/ }
        fi
    fi
    COMPREPLY=($(compgen -W "${words-}" -- "$current"))
}

complete -F _wpcalc wpcalc
