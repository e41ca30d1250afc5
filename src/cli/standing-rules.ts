import type { Analyser } from '../diagnosis/analyser.js';
import { directionText } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { endedSessionNotes } from '../output/rules-report.js';
import { caveatsOf, heldRules, lastStanding } from '../queries/tables.js';

import { momentRemarks } from './moment-remarks.js';

export interface Standing {
  readonly rules: HeldRule[];
  /** What a reader must know about where the rules come from. */
  remarks(used: readonly HeldRule[]): string[];
}

export function caveatRemarks({ network }: Analyser, used: readonly HeldRule[]): string[] {
  const directions = new Set(used.map(({ origin }) => origin.direction));
  return [...directions].flatMap((direction) =>
    caveatsOf(network, direction).map((text) => `${directionText(direction)}: ${text}`),
  );
}

/** The rules at the chosen moment; without one, each table as it last stood before its session ended. */
export function standingRules(analyser: Analyser, atMoment: boolean): Standing {
  const { network } = analyser;
  const earlier = (used: readonly HeldRule[]): string[] =>
    used.length > 0 ? [] : endedSessionNotes(network, (frame) => `frame ${frame} is the last with them`).slice(-1);
  if (atMoment)
    return {
      rules: [...heldRules(network)],
      remarks: (used) => [...momentRemarks(analyser), ...earlier(used), ...caveatRemarks(analyser, used)],
    };
  const { rules, ended } = lastStanding(network);
  return {
    rules,
    remarks(used) {
      const directions = new Set(used.map(({ origin }) => directionText(origin.direction)));
      const last = [...ended].filter(([direction]) => directions.has(direction));
      return [
        ...earlier(used),
        ...last.map(
          ([direction, { frame }]) =>
            `${direction}: using the table as it last stood before the session ended at frame ${frame}`,
        ),
        ...caveatRemarks(analyser, used),
      ];
    },
  };
}
