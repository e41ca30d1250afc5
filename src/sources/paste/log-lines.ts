export { logLines } from '../text/clean-lines.js';
