import type { NotationReader } from '../reader.js';
import { BIRD_CONFIG } from './bird.js';
import { EXABGP_CONFIG } from './exabgp.js';
import { FASTNETMON } from './fastnetmon.js';
import { GOBGP_COMMANDS } from './gobgp.js';
import { GOBGP_JSON } from './gobgp-json.js';
import { JUNOS_CONFIG } from './junos.js';

export const CONFIG_READERS: readonly NotationReader[] = [
  EXABGP_CONFIG,
  GOBGP_COMMANDS,
  GOBGP_JSON,
  BIRD_CONFIG,
  JUNOS_CONFIG,
  FASTNETMON,
];
