// Each script only asks `pgbranch completion --suggest`, and inserts the answers quoted: a branch's name is never run.

const bash = `_pgbranch() {
  local candidate
  COMPREPLY=()
  while IFS= read -r candidate; do
    printf -v candidate %q "$candidate"
    COMPREPLY+=("$candidate")
  done < <(pgbranch completion --suggest -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _pgbranch pgbranch`

const zsh = `_pgbranch() {
  local -a candidates
  candidates=(\${(f)"$(pgbranch completion --suggest -- "\${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  compadd -a candidates || _files
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
compdef _pgbranch pgbranch`

const fish = `function __pgbranch_suggest
  set -l words (commandline -opc)
  set -e words[1]
  set -l typed (commandline -ct)
  set -l candidates (pgbranch completion --suggest -- $words "$typed" 2>/dev/null)
  if set -q candidates[1]
    printf '%s\\n' $candidates
  else
    __fish_complete_path "$typed"
  end
end
complete -c pgbranch -f -a '(__pgbranch_suggest)'`

export const COMPLETION_SCRIPTS: Record<string, string> = {bash, zsh, fish}
