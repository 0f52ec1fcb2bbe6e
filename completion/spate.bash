# shellcheck shell=bash
# Completion for spate and spated. Commands and options are read from --help.

# _spate_offer WORDS
_spate_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$cur")
}

# _spate_listed HEADING HELP: the names below a heading.
_spate_listed() {
    sed -En "/^$1:/,/^\$/s/^  ([a-z][a-z0-9_-]*) .*/\1/p" <<<"$2"
}

# _spate_value OPTION PLACEHOLDER
_spate_value() {
    case "$1 $2" in
    --interface\ *) _available_interfaces ;;
    --link\ *) _spate_offer "noisy soft" ;;
    --log\ *) _spate_offer "x y xy none" ;;
    --scheme\ *) _spate_offer "$(_spate_listed Schemes "$help")" ;;
    --listen\ * | --group\ *) ;;
    *\ ADDR* | *\ HOST*) _known_hosts_real -- "$cur" ;;
    *\ COLUMN*) _spate_offer "$(_spate_listed Columns "$help")" ;;
    *\ DIR) _filedir -d ;;
    *\ FILE* | *\ PATH*) _filedir ;;
    esac
}

# _spate_arguments HELP: an option, its value, or an operand.
_spate_arguments() {
    local usage=${1#*Usage: } options=${1#*Options:} placeholder
    usage=${usage%%$'\n\n'*}
    if [[ " ${words[*]:0:cword} " != *" -- "* ]]; then
        # A placeholder follows its option by one space, and a description by more.
        [[ $prev =~ ^-[a-z-]+$ ]] &&
            placeholder=$(sed -En "s/^ +(-., )?$prev(, -[a-z-]+)? ([A-Z][^ ]*).*/\3/p" <<<"$options")
        if [[ ${placeholder-} ]] || $split; then
            _spate_value "$prev" "${placeholder-}"
            return
        fi
        if [[ $cur != -* && "$usage " =~ \ (SCHEME|TOOL)\  ]]; then
            _spate_offer "$(_spate_listed '(Schemes|Tools)' "$1")"
            return
        fi
        if [[ $cur == -* || ! $usage =~ \ (FILE|PATH|ID|OUT[A-Z0-9_]*)(\.\.\.)?$ ]]; then
            _spate_offer "$(sed -En 's/^ +(-., )?(--[a-z-]+).*/\2/p' <<<"$options")"
            return
        fi
    fi
    [[ $usage == *\ ID* ]] || _filedir
}

_spate() {
    local cur prev words cword split
    _init_completion -s || return
    local program=$1 word
    __expand_tilde_by_ref program

    if [[ $program == *spated ]]; then
        _spate_arguments "$(PATH=$PATH:/usr/local/sbin:/usr/sbin "$program" --help 2>/dev/null)"
        return
    fi

    # Each command or scheme that is named leads to a help of its own.
    local help names path=()
    help=$("$program" --help 2>/dev/null)
    for word in "${words[@]:1:cword-1}"; do
        names=$(_spate_listed '(Commands|Schemes|Tools)' "$help")
        if [[ $names && ${path[*]} != decode ]] && grep -qxF -e "$word" <<<"$names"; then
            path+=("$word")
            help=$("$program" "${path[@]}" --help 2>/dev/null)
        elif [[ $word != -* && ${#path[@]} -eq 0 ]]; then
            return
        fi
    done
    if [[ $cur == -* || ${#path[@]} -gt 0 ]]; then
        _spate_arguments "$help"
    else
        _spate_offer "$(_spate_listed Commands "$help")"
    fi
}

complete -F _spate spate spated
