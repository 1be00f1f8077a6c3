# Bash completion for tddrmctl. The program itself says what may come next, from its command table.
# shellcheck shell=bash

_tddrmctl() {
	local typed=${COMP_WORDS[COMP_CWORD]} words=("${COMP_WORDS[@]:1:COMP_CWORD}") offers

	# Bash makes a word of the = in --flag=value.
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
