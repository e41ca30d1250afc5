export { unicastFamilyOf } from './route.js';
