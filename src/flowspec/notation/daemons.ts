export { BIRD } from './listings/bird.js';
export { EXABGP } from './listings/exabgp.js';
export { GOBGP } from './listings/gobgp.js';
