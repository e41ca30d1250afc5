import { Argument, type Command } from 'commander';
import { FINDING_IDS } from '../../base/catalog/index.js';
import { ALL_FIELD_NAMES } from '../../filter/fields.js';
import { Output } from '../terminal-output.js';

const visibleOptions = (command: Command) => command.options.filter(({ hidden }) => !hidden);

/** Shell `case` arms that set `offered`, which bash and zsh read alike. Nothing offered means file names. */
function choosing(program: Command): string {
  const arm = (patterns: readonly string[], words: readonly string[]): string =>
    `    ${patterns.join('|')}) offered='${words.join(' ')}' ;;`;
  const values = program.commands.flatMap((command) =>
    visibleOptions(command).flatMap(({ short, long, argChoices }) => {
      const patterns = [short, long].filter(Boolean).map((flag) => `${command.name()}:${flag}:*`);
      return argChoices ? [arm(patterns, argChoices)] : [];
    }),
  );
  const flags = program.commands.map((command) =>
    arm(
      [`${command.name()}:*:-*`],
      [
        ...visibleOptions(command).flatMap(({ short, long }) =>
          short && long ? [short, long] : (long ?? short ?? []),
        ),
        '--help',
      ],
    ),
  );
  const names = program.commands.map((command) => command.name());
  return `  case $first in
    ${names.join('|')}) ;;
    *) first=show ;;
  esac
  case $first:$previous:$current in
${[
  ...values,
  arm(['*:-e:*', '*:--field:*', '*:-Y:*', '*:--display-filter:*'], ALL_FIELD_NAMES),
  ...flags,
  arm(['explain:*'], FINDING_IDS),
  arm(['completion:*'], Object.keys(SCRIPTS)),
].join('\n')}
  esac
  local commands='${names.join(' ')}'`;
}

const SCRIPTS = {
  bash: (choose: string) => `_flowspect() {
  local first=\${COMP_WORDS[1]} previous=\${COMP_WORDS[COMP_CWORD-1]} current=\${COMP_WORDS[COMP_CWORD]} offered=
${choose}
  if [[ -n $offered ]]; then
    COMPREPLY=($(compgen -W "$offered" -- "\${current#[\\"\\']}"))
  elif ((COMP_CWORD == 1)); then
    COMPREPLY=($(compgen -W "$commands" -- "$current"))
  else
    COMPREPLY=()
  fi
}
complete -o default -F _flowspect flowspect
`,
  zsh: (choose: string) => `#compdef flowspect
_flowspect() {
  local first=\${words[2]} previous=\${words[CURRENT-1]} current=\${words[CURRENT]} offered=
${choose}
  if [[ -n $offered ]]; then
    compadd -- \${=offered}
  else
    ((CURRENT == 2)) && compadd -- \${=commands}
    _files
  fi
}
if [[ \${funcstack[1]} == _flowspect ]]; then _flowspect; else compdef _flowspect flowspect; fi
`,
};

export function addCompletionCommand(program: Command): void {
  program
    .command('completion')
    .description('Print a completion script for a shell.')
    .addArgument(new Argument('<shell>', 'the shell').choices(Object.keys(SCRIPTS)))
    .action(async (shell: keyof typeof SCRIPTS) => {
      const output = new Output();
      output.write(SCRIPTS[shell](choosing(program)));
      await output.drained();
    });
}
