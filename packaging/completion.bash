# Bash completion. Commands and flags come from the command's own help.
_skyferry() {
    local current=${COMP_WORDS[COMP_CWORD]} words= command=("${COMP_WORDS[1]}")
    [[ ${command[0]} == map ]] && command+=("${COMP_WORDS[2]}")
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    --method) words="auto paper spacetime aggregate brute direct" ;;
    --capacity) words="tight bound approx1 approx2" ;;
    --power) words="adaptive scheduled" ;;
    --objective) words="interference time volume energy" ;;
    --format) words="nodes schedule ion ion-nodes hdtn replay geojson kml summary" ;;
    --split) words=stream ;;
    esac
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p' | uniq)"
    elif ((COMP_CWORD == 2)) && [[ ${command[0]} == map ]]; then
        words="fit query"
    elif [[ $current == -* ]]; then
        words="--help $("$1" "${command[@]}" --help 2>/dev/null | sed -n 's/^  \(-[a-z-]*\) .*/\1/p')"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _skyferry skyferry
