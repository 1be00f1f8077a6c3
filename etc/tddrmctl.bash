# Bash completion for tddrmctl. It asks the program which words may come next, so it needs no list
# of commands of its own.
# shellcheck shell=bash

_tddrmctl() {
	local typed=${COMP_WORDS[COMP_CWORD]} words=("${COMP_WORDS[@]:1:COMP_CWORD}") offers

	# Bash treats the = in --flag=value as a word of its own.
	if [[ $typed == = ]]; then
		typed=
		words+=("")
	fi
	offers=$("${1/#\~\//$HOME/}" __complete "${words[@]}" 2>/dev/null | sort -u)
	COMPREPLY=()
	if [[ $offers == :files ]]; then
		compopt -o default 2>/dev/null
	else
		mapfile -t COMPREPLY < <(compgen -W "$offers" -- "$typed")
	fi
}

complete -F _tddrmctl tddrmctl
