import { Argument, type Command } from 'commander';
import { action } from '../invocation.js';

/** What can follow each path of subcommands, such as ` decisions add`. */
type Choices = [path: string, words: string[]][];

function choicesOf(command: Command, path: string, inherited: string[]): Choices {
  const flags = [
    ...inherited,
    ...command.options.flatMap(({ long, hidden }) => (long && !hidden ? long : [])),
  ];
  const below = command.commands.flatMap((child) => choicesOf(child, `${path} ${child.name()}`, flags));
  return [[path, [...command.commands.map((child) => child.name()), ...flags]], ...below];
}

function bashScript(choices: Choices): string {
  return `_weir_words() {
  case "$1" in
${choices.map(([path, words]) => `    '${path}') echo '${words.join(' ')}' ;;`).join('\n')}
  esac
}
_weir() {
  local at='' word i
  for ((i = 1; i < COMP_CWORD; i++)); do
    word=\${COMP_WORDS[i]}
    [[ -n $(_weir_words "$at $word") ]] && at="$at $word"
  done
  COMPREPLY=($(compgen -W "$(_weir_words "$at")" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _weir weir`;
}

function fishScript(choices: Choices): string {
  const lines = choices.flatMap(([path, words]) => {
    const names = words.filter((word) => !word.startsWith('-')).join(' ');
    const flags = words.flatMap((word) => (word.startsWith('--') ? `-l ${word.slice(2)}` : [])).join(' ');
    const reached = [
      'true',
      ...path
        .split(' ')
        .filter(Boolean)
        .map((name) => `__fish_seen_subcommand_from ${name}`),
    ].join('; and ');
    const subcommands = `complete -c weir -f -n '${reached}; and not __fish_seen_subcommand_from ${names}' -a '${names}'`;
    return [`complete -c weir -n '${reached}' ${flags}`, ...(names ? [subcommands] : [])];
  });
  return lines.join('\n');
}

const SCRIPTS = {
  bash: bashScript,
  zsh: (choices: Choices): string => `autoload -U +X bashcompinit && bashcompinit\n${bashScript(choices)}`,
  fish: fishScript,
};

export function define(command: Command, wholeProgram: () => Promise<Command>): void {
  command.addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS))).action(
    action(async ({ print }, _: object, shell: keyof typeof SCRIPTS) => {
      const program = await wholeProgram();
      print.text(SCRIPTS[shell](choicesOf(program, '', ['--help'])));
    }),
  );
}
