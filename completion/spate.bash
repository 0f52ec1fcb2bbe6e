# shellcheck shell=bash
# Completion for spate and spated. Commands and options are read from --help.

# _spate_offer WORDS
_spate_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$cur")
}

# _spate_value OPTION PLACEHOLDER
_spate_value() {
    case "$1 $2" in
    --interface\ *) _available_interfaces ;;
    --listen\ * | --group\ *) ;;
    *\ ADDR* | *\ HOST*) _known_hosts_real -- "$cur" ;;
    *\ DIR) _filedir -d ;;
    *\ FILE* | *\ PATH*) _filedir ;;
    esac
}

# _spate_arguments HELP: an option, its value, or an operand.
_spate_arguments() {
    local usage=${1#*Usage: } options=${1#*Options:} placeholder
    usage=${usage%%$'\n'*}
    if [[ " ${words[*]:0:cword} " != *" -- "* ]]; then
        # A placeholder follows its option by one space, and a description by more.
        [[ $prev =~ ^-[a-z-]+$ ]] &&
            placeholder=$(sed -En "s/^ +(-., )?$prev(, -[a-z-]+)? ([A-Z][^ ]*).*/\3/p" <<<"$options")
        if [[ ${placeholder-} ]] || $split; then
            _spate_value "$prev" "${placeholder-}"
            return
        fi
        if [[ $cur == -* || ! $usage =~ \ (FILE|PATH|ID)(\.\.\.)?$ ]]; then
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

    local overview commands
    overview=$("$program" --help 2>/dev/null)
    commands=$(sed -En '/^Commands:/,/^$/s/^  ([a-z]+) .*/\1/p' <<<"$overview")
    for word in "${words[@]:1:cword-1}"; do
        if [[ $word != -* ]]; then
            grep -qxF -e "$word" <<<"$commands" &&
                _spate_arguments "$("$program" "$word" --help 2>/dev/null)"
            return
        fi
    done
    if [[ $cur == -* ]]; then
        _spate_arguments "$overview"
    else
        _spate_offer "$commands"
    fi
}

complete -F _spate spate spated
