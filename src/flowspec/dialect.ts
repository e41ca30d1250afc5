import { UserError } from '../base/errors.js';
import type { BgpOptions } from '../bgp/decoding.js';
import { AFI, type FamilyKey, familyKey, SAFI } from '../bgp/family.js';
import { KnownUpdates } from '../bgp/update/known-updates.js';
import { Repeats } from '../structures/repeats.js';
import type { ActionSet } from './actions.js';
import { IPV6_KINDS, L2VPN_KINDS } from './component-kinds.js';
import type { KindTable, TermsKind } from './kind.js';
import type { FamilyName, FlowFamily } from './rule.js';
import { SPEC_NAMES, SPECS, type Spec, type SpecName } from './specs.js';
import type { TermList } from './term-list.js';
import { FSV2_DRAFTS, FSV2_NUMBERINGS, type Fsv2Draft, type Fsv2Numbering, fsv2Kinds } from './v2/kinds.js';

export const PLATFORM_NAMES = ['junos', 'ios-xr', 'ncs5500', 'huawei-ne', 'sros', 'slx'] as const;
export type PlatformName = (typeof PLATFORM_NAMES)[number];
export const NLRI_ERROR_CHOICES = ['reset', 'withdraw'] as const;

export interface DialectOptions extends BgpOptions {
  readonly addPath?: boolean;
  /** The text to judge by. Default: `rfc8955`. */
  readonly spec?: SpecName;
  /** Also apply what this vendor documents. */
  readonly platform?: PlatformName;
  /** `withdraw` is the lenient reading of a malformed rule. Default: `reset`. */
  readonly nlriErrors?: (typeof NLRI_ERROR_CHOICES)[number];
  /** The SAFI of Flowspec version 2, then optionally that of its VPN form. */
  readonly fsv2Safi?: readonly number[];
  readonly fsv2Draft?: Fsv2Draft;
  readonly fsv2Numbering?: Fsv2Numbering;
}

/** The library's callers may have no types. */
function checkChoices(options: DialectOptions): void {
  const choices = {
    spec: SPEC_NAMES,
    platform: PLATFORM_NAMES,
    nlriErrors: NLRI_ERROR_CHOICES,
    fsv2Draft: FSV2_DRAFTS,
    fsv2Numbering: FSV2_NUMBERINGS,
  };
  for (const [name, allowed] of Object.entries<readonly string[]>(choices)) {
    const value = options[name as keyof typeof choices];
    if (value !== undefined && !allowed.includes(value))
      throw new UserError(`${name} is "${value}": use one of ${allowed.join(', ')}`);
  }
}

/** The tables that the one decoder works from, chosen once by the user's options. */
export class Dialect {
  readonly spec: Spec;
  readonly fsv2Draft: Fsv2Draft;
  /* Caches of decoded parts, by their bytes. Only parts without findings are kept. */
  readonly updates = new KnownUpdates();
  readonly termLists = new Repeats<TermsKind, TermList>();
  readonly actionSets = new Repeats<undefined, ActionSet>();
  private readonly families = new Map<FamilyKey, FlowFamily>();

  constructor(readonly options: DialectOptions = {}) {
    checkChoices(options);
    const spec: Spec = SPECS[options.spec ?? 'rfc8955'];
    // The default term order of Junos is that of draft-ietf-idr-flow-spec-06.
    this.spec = options.platform === 'junos' ? { ...spec, precedence: 'bytes' } : spec;
    this.fsv2Draft = options.fsv2Draft ?? 'more-ip-filters';
    this.addIpFamilies(1, SAFI.flowspec, SAFI.flowspecVpn, this.spec.ipv4Kinds, IPV6_KINDS);
    this.add(AFI.l2vpn, SAFI.flowspecVpn, 'l2vpn', 1, L2VPN_KINDS);
    if (options.fsv2Safi) {
      const [plain, vpn] = options.fsv2Safi;
      const kinds = (words: 1 | 4): KindTable => fsv2Kinds(this.fsv2Draft, options.fsv2Numbering ?? 'section-2', words);
      this.addIpFamilies(2, plain, vpn, kinds(1), kinds(4));
    }
  }

  family(key: FamilyKey): FlowFamily | undefined {
    return this.families.get(key);
  }

  get flowFamilies(): FlowFamily[] {
    return [...this.families.values()];
  }

  /** The version 2 family when one is switched on, else version 1. */
  familyNamed(name: FamilyName): FlowFamily | undefined {
    return this.flowFamilies.findLast((family) => family.name === name);
  }

  private addIpFamilies(
    version: 1 | 2,
    safi: number,
    vpnSafi: number | undefined,
    ipv4: KindTable,
    ipv6: KindTable,
  ): void {
    this.add(AFI.ipv4, safi, 'ipv4', version, ipv4);
    this.add(AFI.ipv6, safi, 'ipv6', version, ipv6);
    if (vpnSafi === undefined) return;
    this.add(AFI.ipv4, vpnSafi, 'vpnv4', version, ipv4);
    this.add(AFI.ipv6, vpnSafi, 'vpnv6', version, ipv6);
  }

  private add(afi: number, safi: number, name: FamilyName, version: 1 | 2, kinds: KindTable): void {
    const key = familyKey(afi, safi);
    this.families.set(key, {
      key,
      name,
      version,
      addressWords: afi === AFI.ipv6 ? 4 : 1,
      hasRd: name.includes('vpn'),
      kinds,
    });
  }
}
