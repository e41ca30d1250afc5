import { MULTIPROTOCOL } from '../bgp/capabilities.js';
import { familyName } from '../bgp/family.js';
import { familyAgreed, sendsPathIds } from '../bgp/negotiation.js';
import type { Open } from '../bgp/open.js';

/** One line of the comparison of two OPENs. `null` is a side whose OPEN is missing, or an unknown result. */
export interface CapabilityRow {
  readonly name: string;
  readonly offers: readonly [string | null, string | null];
  /** Absent for what is only informative. */
  readonly agreed?: boolean | null;
  readonly detail?: string;
}

const INFORMATIVE = ['hostname', 'software-version', 'role'];
const ADD_PATH_MODES = ['no', 'receive', 'send', 'send and receive'];

export function capabilityRows(a: Open | undefined, b: Open | undefined): CapabilityRow[] {
  const offers = (describe: (open: Open) => string): CapabilityRow['offers'] => [
    a ? describe(a) : null,
    b ? describe(b) : null,
  ];
  const union = <T>(each: (open: Open) => Iterable<T>): T[] => [
    ...new Set([...(a ? each(a) : []), ...(b ? each(b) : [])]),
  ];

  const families = union((open) => open.offer.families).map((family) => ({
    name: familyName(family),
    offers: offers((open) => (open.offer.families.has(family) ? 'yes' : 'no')),
    agreed: familyAgreed(family, a, b) ?? null,
  }));
  const addPath = union((open) => open.offer.addPath.keys()).map((family) => {
    const [forward, back] = [sendsPathIds(family, a, b), sendsPathIds(family, b, a)];
    return {
      name: `add-path ${familyName(family)}`,
      offers: offers((open) => ADD_PATH_MODES[open.offer.addPath.get(family) ?? 0]),
      agreed: forward || back || (forward === false && back === false ? false : null),
      detail: forward === back ? undefined : forward ? '→ only' : back ? '← only' : undefined,
    };
  });
  const names = union((open) => open.capabilities.filter(({ code }) => code !== MULTIPROTOCOL).map(({ name }) => name));
  const others = names
    .filter((name) => name !== 'add-path')
    .map((name) => {
      const described = offers((open) => {
        const found = open.capabilities.find((capability) => capability.name === name);
        return found ? found.value || 'yes' : 'no';
      });
      const agreed = described.includes('no') ? false : described.includes(null) ? null : true;
      return { name, offers: described, agreed: INFORMATIVE.includes(name) ? undefined : agreed };
    });
  return [...families, ...addPath, ...others];
}
