# shellcheck shell=bash
# Bash completion for mlvb. It reads the commands, options and choices from `mlvb --help`.

# _mlvb_words PROGRAM COMMAND PREVIOUS CURRENT: prints what may come next. Plugins are found by
# their files, as `mlvb list` would run their code.
_mlvb_words() {
    local program=$1 command=$2 previous=$3 current=$4 help folder file folders
    if [[ -z $command || $command == help ]]; then
        "$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p'
        printf '%s\n' --help --version
        return
    fi
    help=$("$program" "$command" --help)
    if [[ $current == -* ]]; then
        sed -n 's/^  \(--[a-z0-9-]*\).*/\1/p' <<<"$help"
        echo --help
    elif [[ $previous =~ ^--[a-z0-9-]+$ ]]; then
        sed -n "s/^  $previous \([^ ]*\).*/\1/p" <<<"$help" | tr '|' '\n' | grep '^[a-z]'
    elif [[ $previous == "$command" && $help == *"Usage: mlvb $command PLUGIN"* ]]; then
        file=$(readlink -f "$(command -v "$program")")
        IFS=: read -ra folders <<<"${MLVB_PLUGIN_PATH-}:${file%/*/*}/lib/mlvb/plugins"
        for folder in "${folders[@]}"; do
            for file in "$folder"/*.so; do
                [[ -n $folder && -f $file ]] && basename "$file" .so
            done
        done | grep -x '[[:alnum:]_.+-]*'
    fi
}

_mlvb() {
    local command='' word
    ((COMP_CWORD > 1)) && command=${COMP_WORDS[1]}
    COMPREPLY=()
    while IFS= read -r word; do
        [[ $word == "$2"* ]] && COMPREPLY+=("$word")
    done < <(_mlvb_words "${1/#\~/$HOME}" "$command" "$3" "$2" 2>/dev/null)
    return 0
}
complete -o default -F _mlvb mlvb
